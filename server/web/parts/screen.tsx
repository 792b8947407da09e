/** Shows a video frame on a canvas. */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { toRgba, type Picture } from '../../../core/media/video.js';

export function Screen({ picture }: { picture: Picture }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { width, height } = picture;
  useLayoutEffect(() => {
    canvas.current?.getContext('2d')?.putImageData(new ImageData(toRgba(picture), width), 0, 0);
  }, [picture]);
  return (
    <figure class="screen">
      <canvas ref={canvas} width={width} height={height} role="img" aria-label="Picture" />
      <figcaption>
        {width} × {height}
      </figcaption>
    </figure>
  );
}

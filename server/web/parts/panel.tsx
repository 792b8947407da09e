/** The frame of every panel: a title, tools, a body and a footer. */
import type { ComponentChildren, JSX } from 'preact';

interface Props {
  title: string;
  /** Controls beside the title. */
  tools?: ComponentChildren;
  /** Stays in view under the part that scrolls. */
  footer?: ComponentChildren;
  problem?: string;
  children: ComponentChildren;
}

export function Panel({ title, tools, footer, problem, children }: Props): JSX.Element {
  return (
    <section class={`panel ${title.toLowerCase()}`} aria-label={title}>
      <div class="title">
        <h2>{title}</h2>
        {tools}
      </div>
      <div class="body">{problem ? <p class="problem">{problem}</p> : children}</div>
      {footer && <div class="footer">{footer}</div>}
    </section>
  );
}

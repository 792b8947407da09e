/** The controls that choose, create and destroy a device. */
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { DEFAULT_DEVICE } from '../../../protocol/api/service.js';
import { useLive, useSession } from '../session.js';
import { NewDevice } from './new-device.js';

export interface DeviceChoice {
  device: string;
  onDevice(id: string): void;
}

export function DevicePicker({ device, onDevice }: DeviceChoice): JSX.Element {
  const { client, act } = useSession();
  const dialog = useRef<HTMLDialogElement>(null);
  const { value } = useLive(async (client) => {
    const { devices } = await client.call('device.list');
    return devices.map(({ id, device: part }) => ({ id, part }));
  });
  // If another client has destroyed the device, reconnecting shows the "No such device" page.
  useEffect(() => {
    if (value && !value.some(({ id }) => id === device)) void client.close();
  }, [value]);

  const destroy = (): void => {
    if (!confirm(`Destroy the device ${device}?`)) return;
    act((client) =>
      client.call('device.destroy', { id: device }).then(() => onDevice(DEFAULT_DEVICE)),
    );
  };
  return (
    <>
      <select
        aria-label="Device"
        value={device}
        onChange={({ currentTarget }) => onDevice(currentTarget.value)}
      >
        {value?.map(({ id, part }) => (
          <option key={id} value={id}>
            {part.toUpperCase()} · {id}
          </option>
        ))}
      </select>
      <button onClick={() => dialog.current?.showModal()}>New…</button>
      {device !== DEFAULT_DEVICE && <button onClick={destroy}>Destroy</button>}
      <dialog ref={dialog} aria-label="New device">
        <NewDevice onCreated={onDevice} />
      </dialog>
    </>
  );
}

/** The form in the dialog that creates a device. */
import type { JSX } from 'preact';
import { VARIANTS, type VariantName } from '../../../core/chip/variants.js';
import { useSession } from '../session.js';

export function NewDevice({ onCreated }: { onCreated(id: string): void }): JSX.Element {
  const { act } = useSession();
  const create = (form: FormData): void =>
    act(async (client) => {
      const device = form.get('device') as VariantName;
      const { id } = await client.call('device.create', { device, cold: form.has('cold') });
      onCreated(id);
    });
  return (
    <form method="dialog" onSubmit={({ currentTarget }) => create(new FormData(currentTarget))}>
      <h2>New device</h2>
      <label>
        Part
        <select name="device">
          {Object.keys(VARIANTS).map((name) => (
            <option key={name} value={name}>
              {name.toUpperCase()}
            </option>
          ))}
        </select>
      </label>
      <label>
        <input type="checkbox" name="cold" />
        Cold: PLLs in bypass, modules off
      </label>
      <div class="tools">
        <button
          type="button"
          onClick={({ currentTarget }) => currentTarget.closest('dialog')?.close()}
        >
          Cancel
        </button>
        <button class="primary">Create</button>
      </div>
    </form>
  );
}

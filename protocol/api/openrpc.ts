/** Builds the OpenRPC document that `rpc.discover` returns. */
import type { TObject } from 'typebox';
import { ERRORS } from './errors.js';
import { NOTIFICATIONS } from './events.js';
import { METHODS } from './methods.js';

function descriptors({ properties, required }: TObject): object[] {
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    description: (schema as { description?: string }).description,
    required: required?.includes(name) ?? false,
    schema,
  }));
}

/** OpenRPC has no place for a server's notifications, so they go in an `x-` extension. */
export function openRpcDocument(version: string): Record<string, unknown> {
  return {
    openrpc: '1.3.2',
    info: { title: 'dm643x', description: 'A virtual TI TMS320DM643x', version },
    methods: Object.entries(METHODS).map(([name, { summary, params, result }]) => ({
      name,
      summary,
      paramStructure: 'by-name',
      params: descriptors(params as TObject),
      result: { name: 'result', schema: result },
    })),
    components: {
      errors: Object.fromEntries(
        Object.entries(ERRORS).map(([kind, { code, summary }]) => [
          kind,
          { code, message: summary },
        ]),
      ),
    },
    'x-notifications': Object.entries(NOTIFICATIONS).map(([name, { summary, params }]) => ({
      name,
      summary,
      params: descriptors(params as TObject),
    })),
  };
}

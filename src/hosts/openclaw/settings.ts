import type { Fields } from '../../platform/text/json-values.ts';
import type { HostSettings } from '../host.ts';
import { fields, items } from '../payloads/fields.ts';

const ENTRIES = ['plugins', 'entries'];
const PLUGIN = [...ENTRIES, 'clawback'];
const ALLOWED = ['plugins', 'allow'];

export const settings: HostSettings = {
  syntax: 'json5',
  add(json) {
    json.ensure(ENTRIES, {});
    const entry = fields(json.get(PLUGIN));
    if (!entry.enabled || !fields(entry.hooks).allowConversationAccess) {
      json.remove(PLUGIN);
      // Without conversation access, OpenClaw does not say what the prompt was, or when the turn ended.
      json.add(PLUGIN, { ...entry, enabled: true, hooks: { ...fields(entry.hooks), allowConversationAccess: true } });
    }
    const allowed = items(json.get(ALLOWED));
    if (allowed.length > 0 && !allowed.includes('clawback')) json.append(ALLOWED, 'clawback');
  },
  has: (json) => json.get([...PLUGIN, 'enabled']) === true,
  keysInUse: (json) => json.keysAmong([['plugins'], ENTRIES]),
  remove(json, had) {
    if (json.get(PLUGIN) === undefined) return;
    json.remove(PLUGIN);
    const allowed = items(json.get(ALLOWED));
    // An empty list would allow every plugin.
    if (allowed.length > 1) json.remove([...ALLOWED, allowed.indexOf('clawback')]);
    json.removeEmpty([ENTRIES, ['plugins']], had);
  },
};

export function switchedOffBy({ plugins }: Fields): string | undefined {
  const { enabled, deny } = fields(plugins);
  if (enabled === false) return 'plugins.enabled';
  return items(deny).includes('clawback') ? 'plugins.deny' : undefined;
}

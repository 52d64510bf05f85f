import { isDeepStrictEqual } from 'node:util';
import type { HostSettings } from '../host.ts';
import { fields, items } from '../payloads/fields.ts';
import { isOurCommand } from './hook-command.ts';
import type { JsonPath, JsonText } from './json-text.ts';

export interface HookList {
  events: string[];
  /** What goes in an event's list. It has no matcher, since a tool that is not known may write. */
  entry(command: string, event: string): object;
  /** For a file that must state the version of its format. */
  version?: number;
}

const eventsIn = (json: JsonText): string[] => Object.keys(fields(json.get(['hooks'])));

/** Where our hooks are in one event's list, last first. A group that also holds someone else's gives up only ours. */
function ourHooks(json: JsonText, event: string): JsonPath[] {
  const isOurs = (hook: unknown): boolean => isOurCommand(fields(hook).command);
  const paths = items(json.get(['hooks', event])).flatMap((entry, index) => {
    const group = items(fields(entry).hooks);
    if (isOurs(entry) || (group.length > 0 && group.every(isOurs))) return [['hooks', event, index]];
    return group.flatMap((hook, place) => (isOurs(hook) ? [['hooks', event, index, 'hooks', place]] : []));
  });
  return paths.reverse();
}

/** Settings that have a list of hooks for each event, under `hooks`. */
export const hookSettings = ({ events, entry, version }: HookList): HostSettings => ({
  syntax: 'jsonc',
  add(json, command) {
    json.ensure([], {});
    if (version && json.get(['version']) === undefined && json.isEmpty(['hooks'])) json.add(['version'], version);
    for (const event of events) {
      const wanted = entry(command, event);
      const present = ourHooks(json, event);
      const entries = present.map((path) => json.get(path));
      if (isDeepStrictEqual(entries, [wanted])) continue;
      for (const path of present) json.remove(path);
      json.ensure(['hooks', event], []);
      // Last in the list: a host may know an approved hook by its place.
      json.append(['hooks', event], wanted);
    }
  },
  has: (json) => eventsIn(json).some((event) => ourHooks(json, event).length > 0),
  keysInUse: (json) => json.keysAmong([['version'], ['hooks'], ...eventsIn(json).map((event) => ['hooks', event])]),
  remove(json, had) {
    const ours = eventsIn(json).filter((event) => ourHooks(json, event).length > 0);
    if (ours.length === 0) return;
    for (const event of ours) for (const path of ourHooks(json, event)) json.remove(path);
    json.removeEmpty([...ours.map((event) => ['hooks', event]), ['hooks']], had);
    if (version && !had.includes('version') && json.isEmpty(['hooks'])) json.remove(['version']);
  },
});

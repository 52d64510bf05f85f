import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../../context/context.ts';
import { fields, items } from '../adapters/fields.ts';
import type { HostName } from '../host-names.ts';
import { type CommandHost, HOOK_EVENTS, hookEntry, isOurCommand } from './hook-entries.ts';
import type { JsonPath, JsonText } from './json-text.ts';

const PLUGIN = ['plugins', 'entries', 'clawback'];
const ALLOWED = ['plugins', 'allow'];
/** Without conversation access, OpenClaw does not say what the prompt was, or when the turn ended. */
const ACCESS = { allowConversationAccess: true };

const isEmpty = (value: unknown): boolean => Object.keys(value ?? {}).length === 0;
const eventsIn = (json: JsonText): string[] => Object.keys(fields(json.get(['hooks'])));

/** Makes the objects on the way to `path`, and `last` at its end. Throws if something else is in the way. */
function makePath(json: JsonText, path: string[], last: object): void {
  for (let depth = 0; depth <= path.length; depth++) {
    const here = path.slice(0, depth);
    const wanted = depth === path.length ? last : {};
    const found = json.get(here);
    if (found === undefined) json.add(here.slice(0, -1), here.at(-1), wanted);
    else if (typeof found !== 'object' || found === null || Array.isArray(found) !== Array.isArray(wanted)) {
      throw new Error(`${here.join('.') || 'its top level'} is not ${Array.isArray(wanted) ? 'a list' : 'an object'}`);
    }
  }
}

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

function addHooks(json: JsonText, context: Context, host: CommandHost): void {
  makePath(json, [], {});
  if (host === 'cursor' && json.get(['version']) === undefined && isEmpty(json.get(['hooks'])))
    json.add([], 'version', 1);
  for (const event of HOOK_EVENTS[host]) {
    const entry = hookEntry(context, host, event);
    const present = ourHooks(json, event);
    if (
      isDeepStrictEqual(
        present.map((path) => json.get(path)),
        [entry],
      )
    )
      continue;
    for (const path of present) json.remove(path);
    makePath(json, ['hooks', event], []);
    // Last in the list: Codex knows an approved hook by its place.
    json.add(['hooks', event], undefined, entry);
  }
}

function addPlugin(json: JsonText): void {
  makePath(json, PLUGIN.slice(0, -1), {});
  const entry = fields(json.get(PLUGIN));
  if (!entry.enabled || !fields(entry.hooks).allowConversationAccess) {
    json.remove(PLUGIN);
    json.add(PLUGIN.slice(0, -1), 'clawback', {
      ...entry,
      enabled: true,
      hooks: { ...fields(entry.hooks), ...ACCESS },
    });
  }
  const allowed = items(json.get(ALLOWED));
  if (allowed.length > 0 && !allowed.includes('clawback')) json.add(ALLOWED, undefined, 'clawback');
}

export function addOurs(json: JsonText, context: Context, host: HostName): void {
  if (host === 'openclaw') addPlugin(json);
  else if (host !== 'opencode') addHooks(json, context, host);
}

export function hasOurs(json: JsonText): boolean {
  return json.get([...PLUGIN, 'enabled']) === true || eventsIn(json).some((event) => ourHooks(json, event).length > 0);
}

/** The keys, dotted, that `removeOurs` would take away once they are empty. */
export function keysInUse(json: JsonText): string[] {
  const paths = [
    ['version'],
    ['hooks'],
    ...eventsIn(json).map((event) => ['hooks', event]),
    ['plugins'],
    ['plugins', 'entries'],
  ];
  return paths.filter((path) => json.get(path) !== undefined).map((path) => path.join('.'));
}

/** `had` is what `keysInUse` gave before the first install. */
export function removeOurs(json: JsonText, host: HostName, had: string[]): void {
  const emptied: string[][] = [];
  for (const event of eventsIn(json)) {
    const present = ourHooks(json, event);
    for (const path of present) json.remove(path);
    if (present.length > 0) emptied.push(['hooks', event], ['hooks']);
  }
  if (host === 'openclaw' && json.get(PLUGIN) !== undefined) {
    json.remove(PLUGIN);
    const allowed = items(json.get(ALLOWED));
    // An empty list would allow every plugin.
    if (allowed.length > 1) json.remove([...ALLOWED, allowed.indexOf('clawback')]);
    emptied.push(['plugins', 'entries'], ['plugins']);
  }
  for (const path of emptied) if (!had.includes(path.join('.')) && isEmpty(json.get(path))) json.remove(path);
  const addedVersion = host === 'cursor' && emptied.length > 0 && !had.includes('version');
  if (addedVersion && isEmpty(json.get(['hooks']))) json.remove(['version']);
}

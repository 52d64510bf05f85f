/** A command that makes a key, without the key's name. */
type KeyCommand = string[];

/** A script can pass only some thousands of words to one command. */
const MOST_WORDS = 1000;

/** Lua has one kind of table, so an empty list arrives as an empty object. */
const listOf = <Item = string>(value: unknown): Item[] => (Array.isArray(value) ? value : []);

const piecesOf = <Item>(items: Item[], size: number): Item[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));

const adding = (command: string, words: string[]): KeyCommand[] =>
  piecesOf(words, MOST_WORDS).map((piece) => [command, ...piece]);

const fieldsOf = (value: unknown): Record<string, unknown> => Object.fromEntries(piecesOf(listOf(value), 2));

/** A small hash keeps the order in which it was filled. A large one has none. */
function hashCommands(value: unknown): KeyCommand[] {
  const [encoding, fields, times] = value as [string, string[], Record<string, string>];
  const pairs = piecesOf(listOf(fields), 2);
  if (encoding === 'hashtable') pairs.sort(([a = ''], [b = '']) => (a < b ? -1 : 1));
  const expiring = Object.keys(times).sort();
  return [
    ...adding('HSET', pairs.flat()),
    ...expiring.map((field) => ['HPEXPIREAT', `${times[field]}`, 'FIELDS', '1', field]),
  ];
}

function compareIds(a: string, b: string): number {
  const [left = '', right = ''] = [a, b].map((id) => id.replace(/\d+/g, (number) => number.padStart(20, '0')));
  return left < right ? -1 : 1;
}

/** When a consumer was last seen is left out, or a worker that only waits would change its stream all the time. */
function streamCommands(value: unknown): KeyCommand[] {
  const stream = fieldsOf(value);
  const entries = new Map(listOf<[string, string[]]>(stream.entries));
  const [groups, deleted]: [KeyCommand[], Set<string>] = [[], new Set()];
  for (const group of listOf(stream.groups).map(fieldsOf)) {
    const [name, read] = [`${group.name}`, group['entries-read']];
    const position = typeof read === 'number' ? ['ENTRIESREAD', `${read}`] : [];
    groups.push(['XGROUP', 'CREATE', name, `${group['last-delivered-id']}`, ...position]);
    for (const consumer of listOf(group.consumers).map(fieldsOf)) {
      const pending = listOf<[string, number, number]>(consumer.pending);
      if (pending.length === 0) groups.push(['XGROUP', 'CREATECONSUMER', name, `${consumer.name}`]);
      for (const [id, time, deliveries] of pending) {
        const history = ['TIME', `${time}`, 'RETRYCOUNT', `${deliveries}`];
        groups.push(['XCLAIM', name, `${consumer.name}`, '0', id, ...history, 'FORCE', 'JUSTID']);
        if (!entries.has(id)) deleted.add(id);
      }
    }
  }
  // Only an entry that is there can be claimed, so one that was deleted while pending is added, and then taken out.
  const ids = [...entries.keys(), ...deleted].sort(compareIds);
  const [lastId, lastDeleted] = [`${stream['last-generated-id']}`, stream['max-deleted-entry-id']];
  const trimmed = ids.findIndex((id) => entries.has(id));
  const counts = lastDeleted ? ['ENTRIESADDED', `${stream['entries-added']}`, 'MAXDELETEDID', `${lastDeleted}`] : [];
  const oldest = ids.slice(0, trimmed < 0 ? undefined : trimmed);
  return [
    ...(ids.length === 0 ? [['XADD', 'MAXLEN', '0', '0-1', '', '']] : []),
    ...ids.map((id) => ['XADD', id, ...(entries.get(id) ?? ['', ''])]),
    ...groups,
    ...(oldest.length > 0 ? [['XTRIM', 'MAXLEN', `${ids.length - oldest.length}`]] : []),
    ...adding('XDEL', [...deleted]),
    ['XSETID', lastId, ...counts],
  ];
}

/**
 * For each type, the commands that make a value. A dump would be shorter, but the same value has many dumps, and only a
 * server of the same make can load one. So it is used only for what has no other way, such as a module's type.
 */
export const COMMANDS_FOR = {
  none: () => [],
  string: (value) => adding('SET', listOf(value)),
  list: (value) => adding('RPUSH', listOf(value)),
  set: (value) => adding('SADD', listOf(value).sort()),
  zset: (value) => adding('ZADD', listOf(value).reverse()),
  hash: hashCommands,
  stream: streamCommands,
  dump: (value) => [['RESTORE', '0', ...listOf(value), 'REPLACE']],
} satisfies Record<string, (value: unknown) => KeyCommand[]>;

import { rawBytes } from '../../platform/text/raw-path.ts';
import { clusterAt, type LocalDatabase, type SaveRows } from '../databases/driver.ts';
import type { DatabaseState, Table } from '../databases/state.ts';
import { type SendCommand, withRedis } from './connect.ts';
import { COMMANDS_FOR } from './key-commands.ts';
import { READ_KEYS } from './scripts.ts';

/** A row holds the key and its commands as JSON, and between them when it expires, if it does. */
const COLUMNS = ['key', 'expiry', 'commands'].map((name) => ({ name, type: 'text' }));
const USUAL_NUMBERS = Array.from({ length: 16 }, (_, number) => number);
export const KEYS_AT_ONCE = 250;

type KeyReading = [kind: keyof typeof COMMANDS_FOR, expiry: string, value: unknown, fingerprint: string];

interface ReadKey {
  key: string;
  /** Undefined if there is no such key. */
  line?: string;
  expiry: string;
  fingerprint: string;
}

export const numberOf = ({ name }: Table): string => name.slice('db'.length);

/** Reads keys of whichever number the connection has selected, a few at a time. */
export async function keyReader(
  send: SendCommand,
  withFingerprints = false,
): Promise<(keys: string[]) => AsyncGenerator<ReadKey[]>> {
  const commands = await send<unknown[]>('COMMAND', 'INFO', 'pexpiretime', 'hpexpiretime');
  const options = [...commands, withFingerprints].map((isOn) => (isOn ? 'yes' : ''));
  // Where the server can, reading does not make a key count as recently used.
  await send('CLIENT', 'NO-TOUCH', 'ON').catch(() => {});
  return async function* (keys) {
    for (let done = 0; done < keys.length; ) {
      const asked = keys.slice(done, done + KEYS_AT_ONCE);
      const readings: KeyReading[] = JSON.parse(await send('EVAL', READ_KEYS, `${asked.length}`, ...asked, ...options));
      done += readings.length;
      yield readings.map(([kind, time, value, fingerprint], at) => {
        const [key = '', expiry] = [asked[at], time.startsWith('-') ? '' : time];
        const line = [JSON.stringify(key), expiry, JSON.stringify(COMMANDS_FOR[kind](value))].join('\t');
        return { key, line: kind === 'none' ? undefined : line, expiry, fingerprint };
      });
    }
  };
}

async function allKeys(send: SendCommand, number: number): Promise<string[]> {
  await send('SELECT', `${number}`);
  const keys = new Set<string>();
  let cursor = '0';
  do {
    const [next, found] = await send<[string, string[]]>('SCAN', cursor, 'COUNT', '1000');
    for (const key of found) keys.add(key);
    cursor = next;
  } while (cursor !== '0');
  return [...keys].sort();
}

/** Only the keys' names are held in memory. Each key is read at one moment, but the server goes on between keys. */
export function readServer(
  database: LocalDatabase,
  previous: DatabaseState | undefined,
  save: SaveRows,
): Promise<DatabaseState> {
  return withRedis(database, async (send) => {
    const info = await send('INFO');
    if (/^cluster_enabled:1/m.test(info)) throw new Error('it is part of a cluster, which may span other machines');
    if (/^loading:1/m.test(info)) throw new Error('its server is still loading its data');
    const used = Array.from(info.matchAll(/^db(\d+):/gm), ([, number]) => Number(number));
    const known = previous?.tables.map((table) => Number(numberOf(table))) ?? [];
    const read = await keyReader(send);
    const tables: Table[] = [];
    // An empty number is an empty table, so that keys written to it later can be merged with those that come back.
    for (const number of new Set([...USUAL_NUMBERS, ...known, ...used])) {
      let [count, first] = [0, Number.POSITIVE_INFINITY];
      async function* chunks(): AsyncGenerator<Buffer> {
        for await (const keys of read(used.includes(number) ? await allKeys(send, number) : [])) {
          const present = keys.filter(({ line }) => line);
          count += present.length;
          for (const { expiry } of present) if (expiry) first = Math.min(first, Number(expiry));
          yield rawBytes(present.map(({ line }) => `${line}\n`).join(''));
        }
      }
      const [name, rows] = [`db${number}`, await save(chunks())];
      const expiry = Number.isFinite(first) ? { column: 1, first } : undefined;
      tables.push({ key: name, name, columns: COLUMNS, primaryKey: [0], count, rows, expiry });
    }
    // FLUSHALL takes these too.
    const indexes = /^module:name=search\b/m.test(info) ? await send<string[]>('FT._LIST') : [];
    const omitted = indexes.length > 0 ? ['search indexes'] : undefined;
    // A user may lack the right to ask.
    const [, folder] = await send<string[]>('CONFIG', 'GET', 'dir').catch(() => []);
    return { exists: true, objects: [], tables, counters: {}, cluster: clusterAt(database, folder), omitted };
  });
}

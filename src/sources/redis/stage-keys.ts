import { digestOf } from '../../platform/text/digest.ts';
import { plural } from '../../platform/text/format.ts';
import type { Store } from '../../store/store.ts';
import type { LocalDatabase, PendingRestore } from '../databases/driver.ts';
import { writtenJustNow } from '../databases/restore/merge-rows.ts';
import type { WantedState } from '../databases/restore/reverse-state.ts';
import { hasSameRows, linesOf, type WantedTable } from '../databases/rows.ts';
import { byKey, type DatabaseState } from '../databases/state.ts';
import { connectToRedis, withRedis } from './connect.ts';
import { KEYS_AT_ONCE, keyReader, numberOf } from './read-keys.ts';
import { WRITE_KEY } from './scripts.ts';

/** By key: a digest of the row that it has, and the row that it is to have. */
type KeyChanges = Map<string, { was?: string; line?: string }>;

const keyIn = (line: string): string => JSON.parse(line.slice(0, line.indexOf('\t')));

/** The keys that differ, a few at a time. No more of the values than that is held in memory. */
async function* changesIn(store: Store, now?: WantedTable, wanted?: WantedTable): AsyncGenerator<KeyChanges> {
  const present = new Map<string, string>();
  for await (const lines of now ? linesOf(store, now) : [])
    for (const line of lines) present.set(keyIn(line), digestOf(line));
  for await (const lines of wanted ? linesOf(store, wanted) : []) {
    const changes: KeyChanges = new Map();
    for (const line of lines) {
      const key = keyIn(line);
      if (present.get(key) !== digestOf(line)) changes.set(key, { was: present.get(key), line });
      present.delete(key);
    }
    yield changes;
  }
  const unwanted = [...present];
  while (unwanted.length > 0) yield new Map(unwanted.splice(-KEYS_AT_ONCE).map(([key, was]) => [key, { was }]));
}

/**
 * The server queues the writes in one transaction, and runs all of them at the commit, or none. Each checks its own key
 * then: WATCH would do that too, but takes the server a time that grows with the square of their number.
 */
export async function stageKeys(
  database: LocalDatabase,
  now: DatabaseState,
  wanted: WantedState,
): Promise<PendingRestore> {
  const [present, target] = [byKey(now.tables), byKey(wanted.tables)];
  const writer = await connectToRedis(database);
  await withRedis(database, async (send) => {
    if (/^role:slave/m.test(await send('INFO', 'replication'))) throw new Error('it is a replica of another server');
    const read = await keyReader(send, true);
    const script = await send('SCRIPT', 'LOAD', WRITE_KEY);
    await writer.send('MULTI');
    for (const [name, table] of new Map([...present, ...target])) {
      if (hasSameRows(present.get(name), target.get(name)) || !(table.count || present.get(name)?.count)) continue;
      await Promise.all([send, writer.send].map((each) => each('SELECT', numberOf(table))));
      for await (const changes of changesIn(database.project.store, present.get(name), target.get(name))) {
        for await (const keys of read([...changes.keys()])) {
          if (keys.some(({ key, line }) => line && digestOf(line) !== changes.get(key)?.was))
            throw writtenJustNow(name);
          const queued = keys.map(({ key, fingerprint }) => {
            const [, expiry = '', commands = '[]'] = changes.get(key)?.line?.split('\t') ?? [];
            return writer.send('EVALSHA', script, '1', key, fingerprint, commands, expiry);
          });
          await Promise.all(queued);
        }
      }
    }
  }).catch((error) => {
    writer.close();
    throw error;
  });
  return {
    async commit() {
      const replies = await writer.send<unknown[]>('EXEC');
      const refusal = replies.find((reply) => reply instanceof Error);
      if (refusal) throw refusal;
      const late = replies.filter((reply) => reply === 0).length;
      if (late > 0) throw new Error(`it is restored but for ${plural(late, 'key')} that someone wrote just now`);
    },
    close: async () => writer.close(),
  };
}

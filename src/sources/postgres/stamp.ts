import type { LocalDatabase } from '../databases/driver.ts';
import { type Client, connect, connectIfPresent, selectValue } from './connect.ts';

/** Any commit on the server changes which transactions are visible. Asking uses up no transaction id. */
const STAMP = "SELECT pg_postmaster_start_time() || ' ' || txid_current_snapshot()";
/** A connection holds up the server's shutdown, in its patient mode. */
const IDLE_MS = 20_000;
const ANSWER_MS = 5000;

interface Kept {
  client: Client & { ref(): void; unref(): void };
  timer: NodeJS.Timeout;
}

const kept = new Map<string, Kept>();

async function ask(client: Client): Promise<string> {
  const timer = setTimeout(() => client.connection.stream.destroy(new Error('its server does not answer')), ANSWER_MS);
  return selectValue<string>(client, STAMP).finally(() => clearTimeout(timer));
}

function keep(key: string, client: Kept['client']): void {
  const close = (): void => {
    if (kept.get(key)?.client === client) kept.delete(key);
    client.end().catch(() => {});
  };
  client.unref();
  kept.set(key, { client, timer: setTimeout(close, IDLE_MS).unref() });
}

/** The connection that is kept is to another database, since one to the project's own would stop `dropdb`. */
export async function stampOf(database: LocalDatabase): Promise<string | undefined> {
  const key = JSON.stringify([database.host, database.port, database.user, database.password]);
  const last = kept.get(key);
  if (last) {
    kept.delete(key);
    clearTimeout(last.timer);
    const stamp = await ask(last.client).catch(() => undefined);
    if (stamp !== undefined) {
      keep(key, last.client);
      return stamp;
    }
  }
  const beside = database.name === 'postgres' ? undefined : await connect(database, 'postgres').catch(() => undefined);
  const client = beside ?? (await connectIfPresent(database));
  if (!client) return undefined;
  try {
    return await ask(client);
  } finally {
    if (beside) keep(key, client as Kept['client']);
    else await client.end();
  }
}

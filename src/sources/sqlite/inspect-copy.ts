import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openEngine } from './open-engine.ts';
import type { ProgramEnvironment } from './program-engine.ts';

// Names come as hex, since one may hold a line end. Virtual tables may need a module; their own tables are counted.
const TABLES = `SELECT hex(name) FROM sqlite_master
  WHERE type = 'table' AND rootpage > 0 AND substr(name, 1, 7) <> 'sqlite_' ORDER BY name`;

/** The rows in each table of a copy that nobody writes. */
export async function countRows(copy: string, env: ProgramEnvironment): Promise<Map<string, number>> {
  const engine = openEngine(env);
  const [encoding = '', ...hexNames] = await engine.query(copy, 'frozen', ['PRAGMA encoding', TABLES]);
  const names = hexNames.map((hex) => new TextDecoder(encoding).decode(Buffer.from(hex, 'hex')));
  // An index may need a collation that only the database's own program has.
  const statements = names.map((name) => `SELECT count(*) FROM "${name.replaceAll('"', '""')}" NOT INDEXED`);
  const counts = await engine.query(copy, 'frozen', statements);
  return new Map(names.map((name, index) => [name, Number(counts[index])]));
}

/** The first fault that SQLite finds in a copy that nobody writes. One that needs an extension goes unchecked. */
export async function findDamage(copy: string, env: ProgramEnvironment): Promise<string | undefined> {
  try {
    const lines = await openEngine(env).query(copy, 'frozen', ['PRAGMA quick_check(1)']);
    return lines[0] === 'ok' ? undefined : lines.join(' ').replace(/^\*\*\*.*\*\*\*\s/, '');
  } catch (error) {
    if (!(error instanceof ClawbackError) || error.kind === 'not_found') throw error;
    if (error.kind === 'damaged') return 'the database disk image is malformed';
    if (/no such (collation|module|function)|unknown function/.test(error.message)) return undefined;
    throw error;
  }
}

import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { startProgram } from '../../platform/runtime/start-program.ts';
import { type Access, BEGIN_READ, type Connection, databaseUri, type SqliteEngine, sqliteFailure } from './engine.ts';

export type ProgramEnvironment = Record<string, string | undefined>;

// `-init` takes the place of the user's ~/.sqliterc.
const FLAGS = ['-init', '/dev/null', '-batch', '-bail', '-list', '-noheader'];
const [READY, DONE] = ['clawback-ready', 'clawback-done'];

function notInstalled(cause: unknown): ClawbackError {
  return new ClawbackError('not_found', 'SQLite databases need the sqlite3 program, or Node 22.16 or newer', {
    hint: 'Install sqlite3 (`apt install sqlite3`, `brew install sqlite`), then run the command again.',
    cause,
  });
}

/** Starts the program. `ended` gives all that it printed. */
function start(file: string, access: Access, lines: string[], env: ProgramEnvironment) {
  const { child, ended: exited } = startProgram('sqlite3', [...FLAGS, databaseUri(file, access)], { cwd: '/', env });
  const stdout: Buffer[] = [];
  const printed = (): string[] => Buffer.concat(stdout).toString().split('\n').slice(0, -1);
  child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
  const ended = exited.then(
    ({ code, signal, stderr }) => {
      const [complaint = ''] = stderr.split('\n');
      // Some versions exit 0 after a dot command has failed.
      if (code === 0 && !/error/i.test(complaint)) return printed();
      const message = complaint.replace(/^.*?error( near line \d+)?: /i, '');
      throw sqliteFailure(file, message || `sqlite3 ended with ${signal ?? code}`);
    },
    (error) => Promise.reject(errorCode(error) === 'ENOENT' ? notInstalled(error) : error),
  );
  child.stdin.write([`.timeout ${access === 'write' ? 250 : 10}`, ...lines, ''].join('\n'));
  return { child, printed, ended };
}

function run(file: string, access: Access, lines: string[], env: ProgramEnvironment): Promise<string[]> {
  const { child, ended } = start(file, access, lines, env);
  child.stdin.end();
  return ended;
}

const terminated = (statements: string[]): string[] => statements.map((sql) => `${sql};`);

export const restoreLine = (copy: string): string => `.restore ${databaseUri(copy, 'frozen')}`;

/** If a line that is sent fails, `close` does. */
export async function connectProgram(
  file: string,
  access: Access,
  statements: string[],
  env: ProgramEnvironment,
): Promise<Connection & { send(line: string): void }> {
  const { child, printed, ended } = start(file, access, [...terminated(statements), `.print ${READY}`], env);
  const ready = new Promise<void>((resolve) => child.stdout.on('data', () => printed().at(-1) === READY && resolve()));
  await Promise.race([ready, ended]);
  return {
    rows: printed().slice(0, -1),
    send: (line) => child.stdin.write(`${line}\n`),
    async close() {
      child.stdin.end(`.print ${DONE}\n`);
      if ((await ended).at(-1) !== DONE) throw sqliteFailure(file, 'sqlite3 ended too early');
    },
  };
}

/** The `sqlite3` program on PATH. */
export function programEngine(env: ProgramEnvironment): SqliteEngine {
  return {
    query: (file, access, statements) => run(file, access, terminated(statements), env),
    connect: (file, access, statements) => connectProgram(file, access, statements, env),
    async backUp(source, destination) {
      // `.backup` goes in small steps. Without the open read, each commit by a writer would start it again.
      // `--async` leaves syncing to whoever keeps the copy.
      const lines = [...terminated(BEGIN_READ), `.backup --async ${databaseUri(destination, 'create')}`];
      await run(source, 'read', lines, env);
    },
    async restore(copy, target) {
      await run(target, 'write', [restoreLine(copy)], env);
    },
  };
}

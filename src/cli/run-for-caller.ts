import { Writable } from 'node:stream';
import manifest from '../../package.json' with { type: 'json' };
import type { Context } from '../context/context.ts';
import { sandboxingHost } from '../hosts/sandbox-error.ts';
import type { CommandCall, CommandOutput } from './ask-to-run.ts';
import { catalog } from './catalog/index.ts';
import { runAlone } from './run-command.ts';
import type { TerminalProcess } from './terminal/terminal.ts';

/** In the watcher, runs a command for the process in which it was typed. Undefined leaves it to that process. */
export async function runForCaller(body: string, context: Context): Promise<string | undefined> {
  const { version, argv, terminals, columns, timeZoneOffset }: CommandCall = JSON.parse(body);
  const entry = catalog.flatMap(({ commands }) => commands).find(({ name }) => name === argv[0]);
  // A process has one time zone.
  const isSameTime = context.env.TZ === process.env.TZ && timeZoneOffset === new Date().getTimezoneOffset();
  if (version !== manifest.version || !entry || !isSameTime) return undefined;
  // The watcher is outside the sandbox, and would do for the caller what that may not do itself.
  if (sandboxingHost(context.env)) return undefined;
  const output: CommandOutput = { writes: [], exitCode: 0 };
  const [stdout, stderr] = (['stdout', 'stderr'] as const).map((name, index) => {
    const write = (chunk: Buffer, _: unknown, done: () => void): void => {
      const last = output.writes.at(-1);
      if (last?.[0] === name) last[1] += chunk;
      else output.writes.push([name, String(chunk)]);
      done();
    };
    return Object.assign(new Writable({ write }), { isTTY: terminals[index + 1], columns });
  });
  const caller = { stdout, stderr, stdin: { isTTY: terminals[0] }, env: context.env } as TerminalProcess;
  await runAlone(`clawback ${entry.name}`, (await entry.load()).default, argv.slice(1), { process: caller, context });
  return JSON.stringify({ ...output, exitCode: Number(caller.exitCode ?? 0) });
}

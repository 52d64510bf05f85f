import fs from 'node:fs';
import manifest from '../../package.json' with { type: 'json' };
import type { CommandCall, CommandOutput } from './ask-to-run.ts';

/** These ask nothing, and change nothing but the store. The watcher has their code and the project's cache in memory. */
const ONLY_STORE = ['snapshot', 'status', 'log', 'list', 'blame'];
/** These ask whoever is at a terminal, unless told not to. */
const RESTORING = ['undo', 'redo'];

/** To open a stream takes time, which only a device is worth. */
const terminals = (): boolean[] =>
  (['stdin', 'stdout', 'stderr'] as const).map(
    (name, descriptor) => fs.fstatSync(descriptor).isCharacterDevice() && process[name].isTTY === true,
  );

async function runInWatcher(argv: string[]): Promise<CommandOutput | undefined> {
  const [name = ''] = argv;
  const restores = RESTORING.includes(name);
  if (!restores && !ONLY_STORE.includes(name)) return undefined;
  if (argv.some((word) => /^(-[ChV]|--help|--version|--debug|--all|--patch)/.test(word))) return undefined;
  const ttys = terminals();
  if (restores && ttys.every(Boolean) && !argv.includes('--yes')) return undefined;
  const call: CommandCall = {
    version: manifest.version,
    argv,
    terminals: ttys,
    columns: ttys[1] ? process.stdout.columns : undefined,
    timeZoneOffset: new Date().getTimezoneOffset(),
  };
  return (await import('./ask-to-run.ts')).askToRun(call, restores);
}

/** What `clawback` starts with. It loads the command line only where no watcher runs the command. */
export async function main(programName: string, argv: string[]): Promise<void> {
  const output = await runInWatcher(argv);
  if (!output) return (await import('./main.ts')).main(programName, argv);
  for (const name of new Set(output.writes.map(([stream]) => stream))) process[name].on('error', () => {});
  for (const [stream, text] of output.writes) process[stream].write(text);
  process.exitCode = output.exitCode;
}

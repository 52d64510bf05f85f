import fs from 'node:fs';
import manifest from '../../package.json' with { type: 'json' };

/** These ask nothing, and change nothing but the store. The watcher has their code and the project's cache in memory. */
const FOR_THE_WATCHER = ['snapshot', 'status'];

export interface CommandCall {
  version: string;
  argv: string[];
  /** Whether stdout, and stderr, can show colour. */
  colours: boolean[];
}

export interface CommandOutput {
  stdout: string;
  stderr: string;
  exitCode: number;
}

async function runInWatcher(argv: string[]): Promise<CommandOutput | undefined> {
  const [{ createContext }, { askWatcher }] = await Promise.all([
    import('../context/context.ts'),
    import('../daemon/make-call.ts'),
  ]);
  const { NO_COLOR, TERM } = process.env;
  const colours = [1, 2].map((stream) => !NO_COLOR && TERM !== 'dumb' && fs.fstatSync(stream).isCharacterDevice());
  const call: CommandCall = { version: manifest.version, argv, colours };
  const answer = await askWatcher(createContext(), 'command', JSON.stringify(call));
  return answer === undefined ? undefined : JSON.parse(answer);
}

/** What `clawback` starts with. It loads the command line only where no watcher runs the command. */
export async function main(programName: string, argv: string[]): Promise<void> {
  const isSuited =
    FOR_THE_WATCHER.includes(argv[0] ?? '') &&
    !argv.some((word) => /^(-[ChV]|--help|--version|--debug|--all)/.test(word));
  const output = isSuited ? await runInWatcher(argv).catch(() => undefined) : undefined;
  if (!output) return (await import('./main.ts')).main(programName, argv);
  if (output.stderr) process.stderr.on('error', () => {}).write(output.stderr);
  process.stdout.on('error', () => {}).write(output.stdout);
  process.exitCode = output.exitCode;
}

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { errorCode } from '../platform/errors/system-error.ts';
import { type StartedProgram, startProgram } from '../platform/runtime/start-program.ts';
import { type Environment, isolatedEnvironment, userEnvironment } from './environment.ts';
import { endWithUs, runsApart } from './outlive-kill.ts';

export interface GitOptions {
  input?: string | Uint8Array;
  env?: Environment;
  cwd?: string;
  /** Exit codes that are answers and not failures. Zero always is. */
  accept?: number[] | 'any';
}

export interface GitResult {
  stdout: Buffer;
  stderr: string;
  code: number;
}

/** The status of a fatal error, and of a kill. */
const DIED = 128;

const subcommandOf = (args: string[]): string | undefined =>
  args.find((word, index) => !word.startsWith('-') && args[index - 1] !== '-c');

/** Runs git in one place, with one environment. Output stays bytes, since names and contents need not be text. */
export class Git {
  readonly #cwd: string;
  readonly #env: Environment;
  readonly #flags: string[];

  constructor(cwd: string, env: Environment, flags: string[]) {
    this.#cwd = cwd;
    this.#env = env;
    this.#flags = flags;
  }

  /** The same git, with more variables set. */
  with(env: Environment): Git {
    return new Git(this.#cwd, { ...this.#env, ...env }, this.#flags);
  }

  /** For output too large to hold. The caller reads `child.stdout`, and ends `child.stdin`. */
  start(args: string[], options: Pick<GitOptions, 'env' | 'cwd'> = {}): StartedProgram {
    const cwd = options.cwd ?? this.#cwd;
    const subcommand = subcommandOf(args);
    const detached = runsApart(subcommand);
    const env = { ...this.#env, ...options.env };
    const { child, ended: exited } = startProgram('git', [...this.#flags, ...args], { cwd, env, detached });
    if (detached && subcommand === 'commit') endWithUs(child);
    const ended = exited.catch((error) => Promise.reject(startFailure(error, cwd)));
    ended.catch(() => {});
    return { child, ended };
  }

  async run(args: string[], options: GitOptions = {}): Promise<GitResult> {
    const { child, ended } = this.start(args, options);
    const stdout: Buffer[] = [];
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stdin.end(options.input);
    const { code, stderr } = await ended;
    if (code !== 0 && options.accept !== 'any' && !options.accept?.includes(code)) throw gitFailure(args, stderr, code);
    return { stdout: Buffer.concat(stdout), stderr, code };
  }

  /**
   * The output of a quick question, or undefined if git fails or says more than `maxBytes`: `run` then tells why.
   * It holds up the whole process, and in one that has just started it takes half the time that `run` does.
   */
  glance(args: string[], maxBytes: number, input?: string): Buffer | undefined {
    const options = { cwd: this.#cwd, env: this.#env, maxBuffer: maxBytes, input };
    const { status, error, stdout } = spawnSync('git', [...this.#flags, ...args], options);
    return status === 0 && !error ? stdout : undefined;
  }

  /** The output as text, without its last newline. */
  async text(args: string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.toString().replace(/\n$/, '');
  }

  async lines(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.text(args, options)).split('\n').filter(Boolean);
  }

  /** The output as text, or undefined if git says "there is none" by exiting 1. It throws if git fails. */
  async ask(args: string[], options?: GitOptions): Promise<string | undefined> {
    const { code, stdout } = await this.run(args, { ...options, accept: [1] });
    return code === 0 ? stdout.toString().replace(/\n$/, '') : undefined;
  }

  /** For a question whose failure is itself an answer. Git also dies by chance, so it has to die twice. */
  async probe(args: string[], options?: GitOptions): Promise<GitResult> {
    const once = (): Promise<GitResult> => this.run(args, { ...options, accept: 'any' });
    const first = await once();
    return first.code < DIED ? first : once();
  }

  /** The output of a `probe` as text, or undefined if git fails. Only where taking that for "there is none" does no harm. */
  async query(args: string[], options?: GitOptions): Promise<string | undefined> {
    const { code, stdout } = await this.probe(args, options);
    return code === 0 ? stdout.toString().replace(/\n$/, '') : undefined;
  }
}

function startFailure(error: Error, cwd: string): Error {
  if (errorCode(error) !== 'ENOENT') return error;
  return fs.existsSync(cwd)
    ? new ClawbackError('git', 'git was not found on PATH', { hint: 'Install git 2.30 or newer.', cause: error })
    : new ClawbackError('not_found', `The folder ${cwd} does not exist`, { hint: 'clawback projects', cause: error });
}

export function gitFailure(args: string[], stderr: string, code: number): ClawbackError {
  if (/No space left on device|Disk quota exceeded|Out of diskspace/i.test(stderr)) {
    return new ClawbackError('io', 'The disk is full', { hint: 'Free some space, then run the command again.' });
  }
  const [first = `exit status ${code}`, ...details] = stderr.split('\n').filter(Boolean);
  return new ClawbackError('git', `git ${subcommandOf(args)} failed: ${first.replace(/^(fatal|error): /, '')}`, {
    details: details.slice(0, 20),
    hint: 'Mend what git reports, then run the command again.',
  });
}

const settings = (...pairs: string[]): string[] => pairs.flatMap((pair) => ['-c', pair]);

/** Git as the user would run it in a folder, with output that a program can read. */
export function userGit(cwd: string, env: Environment): Git {
  return new Git(cwd, userEnvironment(env), ['--no-pager', ...settings('color.ui=false', 'core.quotePath=false')]);
}

const ISOLATED_FLAGS = settings(
  'core.hooksPath=/dev/null',
  'core.fsmonitor=',
  'core.quotePath=false',
  'color.ui=false',
  'gc.auto=0',
  'maintenance.auto=false',
  'log.showSignature=false',
  'i18n.logOutputEncoding=UTF-8',
  // By default git syncs no ref, and a power cut can then leave one empty.
  'core.fsync=reference',
  // Keeps large blobs streamed, and git's memory flat.
  'core.bigFileThreshold=16m',
  'core.packedGitWindowSize=16m',
  'core.packedGitLimit=96m',
  'core.deltaBaseCacheLimit=32m',
);

/** Git on one git directory, with no hook, filter, monitor or setting of the user's. */
export function isolatedGit(gitDir: string, env: Environment): Git {
  return new Git('/', { ...isolatedEnvironment(env), GIT_DIR: gitDir }, ISOLATED_FLAGS);
}

import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';

export interface StartOptions {
  cwd: string | undefined;
  env: Record<string, string | undefined>;
  /** Makes it the leader of a process group of its own. */
  detached?: boolean;
}

export interface ProgramExit {
  /** 128 if a signal ended it. */
  code: number;
  signal: NodeJS.Signals | null;
  stderr: string;
}

export interface StartedProgram {
  child: ChildProcessWithoutNullStreams;
  /** Settles when the program has ended. It rejects only if it could not be started. */
  ended: Promise<ProgramExit>;
}

/** For a program to talk to, or output too large to hold. The caller reads `child.stdout`, and ends `child.stdin`. */
export function startProgram(program: string, args: string[], options: StartOptions): StartedProgram {
  const child = spawn(program, args, options);
  const stderr: Buffer[] = [];
  child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
  // It may end before it has read its input; its exit code tells why.
  child.stdin.on('error', () => {});
  const ended = new Promise<ProgramExit>((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) =>
      resolve({ code: code ?? 128, signal, stderr: Buffer.concat(stderr).toString() }),
    );
  });
  ended.catch(() => {});
  return { child, ended };
}

/** For a program that outlives this one. The result has no `pid` if it could not be started. */
export function startInBackground(program: string, args: string[], options: StartOptions): ChildProcess {
  const child = spawn(program, args, { ...options, detached: true, stdio: 'ignore' });
  child.on('error', () => {}).unref();
  return child;
}

import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import { withoutRepository } from '../../git/environment.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { awaitProgram, describeFailure } from '../../platform/runtime/run-program.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import type { FilledPart } from './fill-parts.ts';
import { type Sandbox, sandboxWords } from './sandbox.ts';

const MAX_OUTPUT_BYTES = 16 << 20;

interface ShellOptions {
  variables: Record<string, string>;
  seconds: number;
  sandbox?: Sandbox;
}

/** Runs a `!{…}` in the project's folder. Returns what it printed, less its last line ends, as `$(…)` would. */
export async function runShellPart(
  project: Project,
  { text, script = '' }: FilledPart,
  options: ShellOptions,
): Promise<string> {
  const { variables, seconds, sandbox } = options;
  const { $ } = await import('zx/core');
  const failure = (problem: string): ClawbackError =>
    new ClawbackError('execution', project.redactor.label(`!{${text}} failed: ${problem}`), {
      hint: sandbox
        ? 'It ran in the sandbox: check allow_write and network_enabled.'
        : 'Mend what it reports, then run the command again.',
    });
  // A sandbox can open only a place that exists.
  for (const place of sandbox?.writable ?? []) if (!fs.existsSync(place)) fs.mkdirSync(place, { recursive: true });
  const words = [...(sandbox ? sandboxWords(project, sandbox) : []), '/bin/sh', '-c', script];
  const env = { ...withoutRepository(project.context.env), ...variables, PWD: project.root };
  const shell = {
    shell: '/bin/sh',
    prefix: '',
    postfix: '',
    quote: shellWord,
    verbose: false,
    quiet: true,
    nothrow: true,
  };
  const start = (): ChildProcess => {
    const running = $({
      ...shell,
      cwd: project.root,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    })`exec ${words}`;
    if (!running.child) throw new Error(running.output?.message ?? 'it could not be started');
    return running.child;
  };
  const ended = await awaitProgram(start, { seconds, maxBytes: MAX_OUTPUT_BYTES }).catch((error) => {
    throw failure(errorMessage(error));
  });
  if (ended.code !== 0) throw failure(describeFailure(ended));
  const output = ended.stdout;
  let end = output.length;
  while (output[end - 1] === '\n') end--;
  return output.slice(0, end);
}

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { type Environment, withoutRepository } from '../../git/environment.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type ProgramResult, runProgram } from '../../platform/runtime/run-program.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import type { Engine, EngineResponse, EngineSetup } from './engine.ts';
import { executionError } from './reply-errors.ts';

export type Run = (args: string[], input?: string) => Promise<ProgramResult>;

/** An agent's command line, asked one question with its tools off. */
export interface AgentCli {
  id: string;
  name: string;
  program: string;
  env?: Environment;
  /** Files to put in its working folder. */
  files?: Record<string, string>;
  /** The command that succeeds only if it is logged in, where it has one. */
  loginCheck?: string[];
  args(run: Run): Promise<string[]>;
  /** The reply, or what the program said in its place. */
  read(result: ProgramResult): (Omit<EngineResponse, 'model'> & { model?: string }) | { failure?: string };
}

const MAX_OUTPUT_BYTES = 16 << 20;
const NOT_LOGGED_IN = /\b401\b|not logged in|\/login|unauthori[sz]ed|auth method|api key/i;

/** In an empty folder, so that neither the project's files nor its agent settings are in reach. */
async function inEmptyFolder<T>(cli: AgentCli, setup: EngineSetup, work: (run: Run) => Promise<T>): Promise<T> {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-engine-'));
  const env = { ...withoutRepository(setup.context.env), ...cli.env, NO_COLOR: '1', CLAWBACK_PLAN: undefined };
  try {
    for (const [name, text] of Object.entries(cli.files ?? {})) {
      fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
      fs.writeFileSync(path.join(cwd, name), text);
    }
    const { signal } = setup;
    return await work((args, input) =>
      runProgram(cli.program, args, { cwd, env, input, signal, maxBytes: MAX_OUTPUT_BYTES }),
    );
  } finally {
    removeScratch(cwd);
  }
}

function failed({ program }: AgentCli, { code, stderr }: ProgramResult, failure?: string): ClawbackError {
  const said = failure ?? stderr.trim().split('\n').slice(-3).join(' ');
  const message = `${program} ${code === 0 ? 'gave no whole reply' : `exited with ${code}`}${said && `: ${oneLine(said, 500)}`}`;
  if (!NOT_LOGGED_IN.test(said)) return executionError(message);
  return new ClawbackError('authentication', message, { hint: `Start ${program}, and log in there.` });
}

export function cliEngine(cli: AgentCli): Engine {
  const { id, name, program, loginCheck } = cli;
  return {
    metadata: { id, name, description: `The installed \`${program}\` program, under its own login` },
    defaultModel: '',
    models: [],
    available: async ({ context }) => findProgram(program, context.env) !== undefined,
    authenticated: async (setup) =>
      !loginCheck || (await inEmptyFolder(cli, setup, (run) => run(loginCheck))).code === 0,
    async probe(setup) {
      const result = await inEmptyFolder(cli, setup, (run) => run(['--version']));
      if (result.code !== 0) throw failed(cli, result);
    },
    async execute({ model, prompt, system, temperature, maxTokens, extra }, setup) {
      if ([temperature, maxTokens, extra].some((value) => value !== undefined)) {
        setup.context.warn(`${id} takes no temperature, limit of tokens or extra parameters.`);
      }
      // Something always comes before the prompt, whose first character could otherwise make it a slash command.
      const input = `${system ?? 'Answer what follows.'}\n\n${prompt}`;
      const result = await inEmptyFolder(cli, setup, async (run) =>
        run([...(await cli.args(run)), ...(model ? [`--model=${model}`] : [])], input),
      );
      const reply = cli.read(result);
      if (!('content' in reply)) throw failed(cli, result, reply.failure);
      if (result.code !== 0) throw failed(cli, result);
      return { ...reply, model: reply.model ?? model };
    },
  };
}

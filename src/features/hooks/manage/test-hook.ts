import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import { builtInOf } from '../built-ins/index.ts';
import type { HookOutcome } from '../chain.ts';
import type { HookData, HookType } from '../events.ts';
import { loadRegistry } from '../load-registry.ts';
import { appliesTo, runChain } from '../run-chain.ts';
import { findHook } from './list-hooks.ts';
import { type SampleChoices, sampleData } from './sample-data.ts';

export interface HookTrial extends HookOutcome {
  type: HookType;
  given: HookData[HookType];
  /** False if the hook's `tools` leave this call out. */
  ran: boolean;
  durationMs: number;
  /** What a built-in would have put in its file. */
  wrote?: string;
}

/** Runs one hook, enabled or not, on made-up data. A script really runs; a built-in's file is left as it is. */
export async function testHook(
  scope: ExtensionScope,
  name: string,
  choices: SampleChoices & { data?: object },
): Promise<HookTrial> {
  const hook = await findHook(scope, name);
  if (hook.pending) {
    const problem = hook.state === 'untrusted' ? 'has not been approved' : 'has changed since it was approved';
    throw new ClawbackError('untrusted', `The hook ${name} ${problem}`, { hint: 'clawback trust' });
  }
  const { type } = hook;
  const given = { ...sampleData(type, scope.context.cwd, choices), ...choices.data };
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-hook-'));
  try {
    const file = path.join(scratch, 'written');
    const writes = !hook.script && !hook.run && builtInOf(hook).writes;
    const tried = writes ? { ...hook, config: { ...hook.config, file } } : hook;
    const quiet = { ...scope, context: { ...scope.context, warn: () => {} } };
    const registry = await loadRegistry(scope);
    const started = Date.now();
    const outcome = await runChain(quiet, registry, [tried], given, { source: 'test' });
    const durationMs = Date.now() - started;
    return { ...outcome, type, given, ran: appliesTo(hook, given), durationMs, wrote: readIfPresent(file)?.toString() };
  } finally {
    removeScratch(scratch);
  }
}

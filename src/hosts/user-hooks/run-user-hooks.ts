import type { ExtensionScope } from '../../features/extensions/scope.ts';
import { loadRegistry } from '../../features/hooks/load-registry.ts';
import type { HookRun } from '../hook-run.ts';
import { lastMessageOf } from '../last-message.ts';
import { afterChunk, beforeRequest, wantModelEvents } from './model-calls.ts';
import { reportUsage } from './token-usage.ts';
import { afterTool, beforeTool } from './tool-calls.ts';
import { atPrompt, atStop } from './turns.ts';

/** Of the time that is left. Except before a tool call, clawback's own work is done by now. */
const SHARE_AT_THE_END = 0.9;

/** Gives a host's event to the hooks of the types that belong to it, and puts their answers in the reply. */
export async function runUserHooks(run: HookRun, scope: ExtensionScope): Promise<void> {
  const { event } = run;
  const { model } = run.host.adapter;
  const userRun = { run, scope, options: run.hookOptions(event.type === 'before_tool' ? undefined : SHARE_AT_THE_END) };
  if (event.type === 'before_tool') await beforeTool(userRun, event);
  else if (event.type === 'after_tool' || event.type === 'tool_failed') await afterTool(userRun, event);
  else if (event.type === 'before_model' && model) await beforeRequest(userRun, model, event.request);
  else if (event.type === 'after_model' && model) await afterChunk(userRun, model, event.response);
  else if (event.type === 'stop') await atStop(userRun, await lastMessageOf(run));
  else if (event.type === 'session_end') await reportUsage(userRun);
  else if (event.type === 'prompt') {
    if (model) await wantModelEvents(userRun);
    await atPrompt(userRun, event.prompt);
  }
  if (event.type !== 'prompt') return;
  // A policy that is not in force, or not as it is written, must not go unnoticed.
  const { warnings } = await loadRegistry(scope);
  if (warnings.length > 0)
    run.reply.notice = [run.reply.notice, ...warnings.map((line) => `clawback: ${line}`)].filter(Boolean).join('\n');
}

import fs from 'node:fs';
import path from 'node:path';
import { loadRegistry } from '../../features/hooks/load-registry.ts';
import { runHooks } from '../../features/hooks/run-hooks.ts';
import { describeStop } from '../../features/hooks/stopped-error.ts';
import { runTelemetryHooks } from '../../features/hooks/telemetry-hooks.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import type { ModelFormat } from '../payloads/adapter.ts';
import { sessionsFolder } from '../session.ts';
import { hasTelemetry } from './token-usage.ts';
import type { UserHookRun } from './user-hook-run.ts';

/** Every streamed chunk is reported. The hook's shell script starts Node for them only if this file is there. */
export async function wantModelEvents({ run: { context, event }, scope }: UserHookRun): Promise<void> {
  const { hooks } = await loadRegistry(scope);
  const wanted = hasTelemetry(hooks) || hooks.some(({ type, enabled }) => enabled && type.endsWith('_model'));
  const mark = path.join(sessionsFolder(context), `${path.basename(event.session)}.model`);
  makePrivateFolder(path.dirname(mark));
  if (wanted) fs.writeFileSync(mark, '');
  else fs.rmSync(mark, { force: true });
}

export async function beforeRequest(
  { run, scope, options }: UserHookRun,
  format: ModelFormat,
  request: Fields,
): Promise<void> {
  const asked = { prompt: format.promptOf(request), model: run.event.model };
  const { data, stopped, changedBy } = await runHooks(scope, 'before_model', asked, options);
  const prompt = [data.system, data.prompt].filter(Boolean).join('\n\n');
  if (stopped) run.reply.deny = describeStop(stopped, 'this request');
  else if (changedBy.length > 0) run.reply.request = format.withPrompt(request, prompt, data.model);
}

export async function afterChunk(
  { run, scope, options }: UserHookRun,
  format: ModelFormat,
  chunk: Fields,
): Promise<void> {
  const { model } = run.event;
  const { text: response, isLast, usage } = format.readChunk(chunk);
  if (response) {
    const { data, stopped, changedBy } = await runHooks(scope, 'after_model', { response, model, usage }, options);
    if (stopped) run.reply.deny = describeStop(stopped, 'this reply');
    else if (changedBy.length > 0) run.reply.response = format.withText(chunk, data.response);
  }
  if (isLast) await runTelemetryHooks(scope, { event: 'model', name: model ?? 'unknown', ok: true, usage }, options);
}

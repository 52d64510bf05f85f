import fs from 'node:fs';
import path from 'node:path';
import { loadRegistry } from '../../features/hooks/load-registry.ts';
import { runHooks } from '../../features/hooks/run-hooks.ts';
import { describeStop } from '../../features/hooks/stopped-error.ts';
import { runTelemetryHooks } from '../../features/hooks/telemetry-hooks.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { fields, items, number, text } from '../adapters/fields.ts';
import type { Fields } from '../events.ts';
import { sessionsFolder } from '../session.ts';
import { hasTelemetry } from './token-usage.ts';
import type { Visit } from './visit.ts';

/** Gemini CLI reports every streamed chunk. The hook's shell script starts Node for them only if this file is there. */
export async function wantModelEvents({ run: { context, event }, scope }: Visit): Promise<void> {
  const { hooks } = await loadRegistry(scope);
  const wanted = hasTelemetry(hooks) || hooks.some(({ type, enabled }) => enabled && type.endsWith('_model'));
  const mark = path.join(sessionsFolder(context), `${path.basename(event.session)}.model`);
  makePrivateFolder(path.dirname(mark));
  if (wanted) fs.writeFileSync(mark, '');
  else fs.rmSync(mark, { force: true });
}

export async function beforeRequest({ run, scope, options }: Visit, request: Fields): Promise<void> {
  const messages = items(request.messages).map(fields);
  const last = messages.findLastIndex(({ role }) => role === 'user');
  const asked = { prompt: text(messages[last]?.content) ?? '', model: run.event.model };
  const { data, stopped, changedBy } = await runHooks(scope, 'before_model', asked, options);
  if (stopped) run.reply.deny = describeStop(stopped, 'this request');
  else if (changedBy.length > 0) {
    const content = [data.system, data.prompt].filter(Boolean).join('\n\n');
    run.reply.request = {
      model: data.model,
      messages: messages.map((each, at) => (at === last ? { ...each, content } : each)),
    };
  }
}

export async function afterChunk({ run, scope, options }: Visit, chunk: Fields): Promise<void> {
  const { model } = run.event;
  const candidate = fields(items(chunk.candidates)[0]);
  const counts = fields(chunk.usageMetadata);
  const count = (name: string): number => number(counts[`${name}TokenCount`]) ?? 0;
  // Each chunk has the counts so far, and only the last has a reason for ending.
  const usage =
    candidate.finishReason && chunk.usageMetadata
      ? {
          input_tokens: count('prompt'),
          output_tokens: count('candidates') + count('thoughts'),
          cached_tokens: count('cachedContent'),
        }
      : undefined;
  const response = text(chunk.text);
  if (response) {
    const { data, stopped, changedBy } = await runHooks(scope, 'after_model', { response, model, usage }, options);
    if (stopped) run.reply.deny = describeStop(stopped, 'this reply');
    else if (changedBy.length > 0) {
      const candidates = [{ ...candidate, content: { role: 'model', parts: [data.response] } }];
      run.reply.response = { ...chunk, text: data.response, candidates };
    }
  }
  if (candidate.finishReason)
    await runTelemetryHooks(scope, { event: 'model', name: model ?? 'unknown', ok: true, usage }, options);
}

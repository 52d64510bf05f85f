import { runHooks } from '../../features/hooks/run-hooks.ts';
import { describeStop } from '../../features/hooks/stopped-error.ts';
import { runTelemetryHooks } from '../../features/hooks/telemetry-hooks.ts';
import { addContext } from '../events.ts';
import { reportUsage, skipEarlierUsage } from './token-usage.ts';
import { type Visit, warnOfNoEffect } from './visit.ts';

// Gemini CLI reports each model request. In the other hosts, a turn's start and end are the nearest points.

export async function atPrompt(visit: Visit, prompt: string): Promise<void> {
  const { run, scope, options } = visit;
  const { host, model, subagent } = run.event;
  if (!subagent) await run.session.update(() => ({ promptedAt: Date.now() }));
  await skipEarlierUsage(visit);
  if (host === 'gemini') return;
  const { data, stopped } = await runHooks(scope, 'before_model', { prompt, model }, options);
  if (stopped) {
    run.reply.deny = describeStop(stopped, 'this prompt');
    // Only some of OpenClaw's runners can refuse a prompt.
    if (host === 'openclaw') addContext(run.reply, `${run.reply.deny}\nDo not act on it. Tell the user why.`);
    return;
  }
  if (data.prompt !== prompt) run.reply.prompt = data.prompt;
  addContext(run.reply, data.system);
  // Cursor takes no text with a prompt, so it waits for the next event that does.
  if (host === 'cursor' && run.reply.prompt)
    addContext(run.reply, `A hook rewrote the prompt. Follow this version:\n${data.prompt}`);
  if (data.model !== model)
    run.context.warn(`A before_model hook chose the model ${data.model}, but ${host} cannot change it.`);
}

export async function atStop(visit: Visit, response: string | undefined): Promise<void> {
  const { run, scope, options } = visit;
  const { host, model, subagent } = run.event;
  if (host !== 'gemini') {
    const { changedBy, stopped } = await runHooks(scope, 'after_model', { response: response ?? '', model }, options);
    if (stopped) run.reply.notice = describeStop(stopped, 'a reply that was already shown');
    warnOfNoEffect(visit, [...changedBy, stopped?.hook], 'change or withhold a reply');
  }
  await reportUsage(visit);
  if (subagent) return;
  const { promptedAt } = run.session.state;
  const duration_ms = promptedAt && Date.now() - promptedAt;
  await runTelemetryHooks(scope, { event: 'turn', name: model ?? host, ok: true, duration_ms }, options);
}

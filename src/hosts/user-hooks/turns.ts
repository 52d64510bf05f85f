import { runHooks } from '../../features/hooks/run-hooks.ts';
import { describeStop } from '../../features/hooks/stopped-error.ts';
import { runTelemetryHooks } from '../../features/hooks/telemetry-hooks.ts';
import { addContext } from '../events.ts';
import { reportUsage, skipEarlierUsage } from './token-usage.ts';
import { type UserHookRun, warnOfNoEffect } from './user-hook-run.ts';

// In a host that does not report each model request, a turn's start and end are the nearest points.

export async function atPrompt(userRun: UserHookRun, prompt: string): Promise<void> {
  const { run, scope, options } = userRun;
  const { host, model, subagent } = run.event;
  if (!subagent) await run.session.update(() => ({ promptedAt: Date.now() }));
  await skipEarlierUsage(userRun);
  const { adapter } = run.host;
  if (adapter.model) return;
  const { data, stopped } = await runHooks(scope, 'before_model', { prompt, model }, options);
  if (stopped) {
    run.reply.deny = describeStop(stopped, 'this prompt');
    if (adapter.mayIgnoreDeniedPrompt) addContext(run.reply, `${run.reply.deny}\nDo not act on it. Tell the user why.`);
    return;
  }
  if (data.prompt !== prompt) run.reply.prompt = data.prompt;
  addContext(run.reply, data.system);
  // Where a host takes no text with a prompt, it waits for the next event that does.
  if (!adapter.takesContextAt.includes('prompt') && run.reply.prompt)
    addContext(run.reply, `A hook rewrote the prompt. Follow this version:\n${data.prompt}`);
  if (data.model !== model)
    run.context.warn(`A before_model hook chose the model ${data.model}, but ${host} cannot change it.`);
}

export async function atStop(userRun: UserHookRun, response: string | undefined): Promise<void> {
  const { run, scope, options } = userRun;
  const { host, model, subagent } = run.event;
  if (!run.host.adapter.model) {
    const { changedBy, stopped } = await runHooks(scope, 'after_model', { response: response ?? '', model }, options);
    if (stopped) run.reply.notice = describeStop(stopped, 'a reply that was already shown');
    warnOfNoEffect(userRun, [...changedBy, stopped?.hook], 'change or withhold a reply');
  }
  await reportUsage(userRun);
  if (subagent) return;
  const { promptedAt } = run.session.state;
  const duration_ms = promptedAt && Date.now() - promptedAt;
  await runTelemetryHooks(scope, { event: 'turn', name: model ?? host, ok: true, duration_ms }, options);
}

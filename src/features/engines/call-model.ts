import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import { withErrorHooks } from '../hooks/error-hooks.ts';
import type { TokenUsage } from '../hooks/events.ts';
import { loadRegistry } from '../hooks/load-registry.ts';
import { mayHaveHooks } from '../hooks/may-have-hooks.ts';
import { runHooks } from '../hooks/run-hooks.ts';
import { stoppedError } from '../hooks/stopped-error.ts';
import { runTelemetryHooks } from '../hooks/telemetry-hooks.ts';
import { chooseEngine, settingsOf, setupOf } from './configure.ts';
import type { Engine, EngineRequest, EngineResponse, EngineSetup, Usage } from './engine.ts';
import { keyMasker } from './keys.ts';
import { type EngineRegistry, engines } from './registry.ts';
import { executionError } from './reply-errors.ts';

export interface CallOptions {
  /** The default is the one in the settings. */
  engine?: string;
  registry?: EngineRegistry;
  /** Takes the whole reply, in pieces as they arrive. Text may have come before the call fails. */
  onText?(piece: string): void;
  signal?: AbortSignal;
  /** For hooks. */
  session?: string;
}

export type ModelQuestion = Pick<EngineRequest, 'prompt'> & Partial<EngineRequest>;
export type ModelAnswer = EngineResponse & { engine: string };

function forHooks(usage?: Usage): TokenUsage | undefined {
  if (!usage) return undefined;
  const { inputTokens: input_tokens, outputTokens: output_tokens, cachedTokens: cached_tokens } = usage;
  return { input_tokens, output_tokens, ...(cached_tokens ? { cached_tokens } : {}) };
}

/** Text that a hook may still change, stop or ask for again must not be shown yet. */
async function mayStream(scope: ExtensionScope): Promise<boolean> {
  if (!mayHaveHooks(scope)) return true;
  const { hooks } = await loadRegistry(scope);
  return !hooks.some(({ type, enabled }) => enabled && (type === 'after_model' || type === 'error_recovery'));
}

/** A server may quote the key in its complaint. */
function typed(id: string, thrown: unknown, mask: (text: string) => string): ClawbackError {
  const known = explain(thrown);
  const error = known.kind === 'internal' ? executionError(`${id} failed: ${known.message}`, thrown) : known;
  const message = mask(error.message);
  return message === error.message ? error : new ClawbackError(error.kind, message, { hint: error.hint });
}

async function attempt(
  scope: ExtensionScope,
  engine: Engine,
  request: EngineRequest,
  setup: EngineSetup,
): Promise<EngineResponse> {
  const { id } = engine.metadata;
  const hint = `Run the command again, or raise engines.${id}.timeout.`;
  const deadline = { seconds: settingsOf(scope, engine).timeout, name: id, hint, signal: setup.signal };
  scope.context.progress(`Waiting for ${id}`);
  try {
    return await withinTime(deadline, async (signal) => {
      if (!(await engine.available({ ...setup, signal }))) {
        throw new ClawbackError('not_found', `The engine ${id} is not installed`, { hint: 'clawback engines list' });
      }
      const response = await engine.execute(request, { ...setup, signal });
      if (!response.content.trim()) throw executionError(`${id} gave an empty reply`);
      return response;
    });
  } catch (error) {
    throw typed(id, error, keyMasker(redactorOf(scope.context, scope.root), setup.key));
  }
}

/** Asks a model, with the settings filled in, secrets masked, and the model, error and telemetry hooks run. */
export async function callModel(
  scope: ExtensionScope,
  question: ModelQuestion,
  options: CallOptions = {},
): Promise<ModelAnswer> {
  await refuseBrokenSettings(scope);
  const engine = await chooseEngine(scope, options.registry ?? engines, options.engine);
  const { id } = engine.metadata;
  const settings = settingsOf(scope, engine);
  const setup = await setupOf(scope, engine, options.signal);
  const mask = keyMasker(redactorOf(scope.context, scope.root), setup.key);
  const hookOptions = { session: options.session };

  // Masked for the hooks, which may log it, and again for what they add.
  const masked = ({ prompt, system }: ModelQuestion): ModelQuestion => ({
    prompt: mask(prompt),
    system: system && mask(system),
  });
  const asked = { ...masked(question), model: question.model || settings.model };
  const before = await runHooks(scope, 'before_model', asked, hookOptions);
  if (before.stopped) throw stoppedError(before.stopped, 'the request');
  const request: EngineRequest = {
    ...masked(before.data),
    model: before.data.model ?? asked.model,
    temperature: question.temperature ?? settings.temperature,
    maxTokens: question.maxTokens ?? settings.maxTokens,
    extra: question.extra && redactorOf(scope.context, scope.root).data(question.extra, mask),
  };

  let streamed = false;
  if (options.onText && (await mayStream(scope))) {
    setup.onText = (piece) => {
      streamed = true;
      options.onText?.(piece);
    };
  }
  const name = request.model || id;
  const started = Date.now();
  let response: EngineResponse | undefined;
  try {
    const work = (): Promise<EngineResponse> => attempt(scope, engine, request, setup);
    response = await withErrorHooks(scope, { during: 'model', name }, work, hookOptions);
  } finally {
    const facts = { ok: response !== undefined, duration_ms: Date.now() - started, usage: forHooks(response?.usage) };
    await runTelemetryHooks(
      scope,
      { event: 'model', name: response?.model || name, ...facts, attributes: { engine: id } },
      hookOptions,
    );
  }

  const model = response.model || name;
  const reply = { response: response.content, model, usage: forHooks(response.usage) };
  const after = await runHooks(scope, 'after_model', reply, hookOptions);
  if (after.stopped) throw stoppedError(after.stopped, 'the reply');
  if (!after.data.response.trim()) throw executionError(`The hook ${after.changedBy.at(-1)} left the reply empty`);
  if (!streamed) options.onText?.(after.data.response);
  return { ...response, content: after.data.response, model, engine: id };
}

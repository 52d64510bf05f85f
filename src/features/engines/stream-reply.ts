import { type LanguageModelMiddleware, streamText, wrapLanguageModel } from 'ai';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type EngineRequest, type EngineResponse, type EngineSetup, usageOf } from './engine.ts';
import { rootCause } from './http.ts';
import { brokenOffError, executionError, refusalError, tooLongError } from './reply-errors.ts';

export type SdkModel = Parameters<typeof wrapLanguageModel>[0]['model'];

/** The SDK would print its warnings, and this library prints nothing. */
function warningsTo(id: string, warn: (message: string) => void): LanguageModelMiddleware {
  return {
    specificationVersion: 'v3',
    async wrapStream({ doStream }) {
      const result = await doStream();
      const filter = new TransformStream({
        transform(part, controller) {
          if (part.type !== 'stream-start') return controller.enqueue(part);
          for (const { type, feature } of part.warnings) {
            if (type === 'unsupported') warn(`${id}: this model does not take ${feature} as it was set.`);
          }
          controller.enqueue({ ...part, warnings: [] });
        },
      });
      return { ...result, stream: result.stream.pipeThrough(filter) };
    },
  };
}

/** OpenAI's refusals end like other replies, and the SDK passes them on as text. */
function refusalIn(event: unknown): string {
  return (event as { choices?: { delta?: { refusal?: string } }[] })?.choices?.[0]?.delta?.refusal ?? '';
}

function streamError(id: string, error: unknown): ClawbackError {
  // The SDK wraps what our own fetch throws, if it was a failure to connect.
  for (let inner = error; inner instanceof Error; inner = inner.cause) if (inner instanceof ClawbackError) return inner;
  const said = error instanceof Error ? rootCause(error) : ((error as { message?: string })?.message ?? String(error));
  return executionError(`The reply from ${id} failed: ${said}`, error);
}

/** Streams one reply through the AI SDK, which nothing else imports. */
export async function streamReply(
  id: string,
  model: SdkModel,
  request: EngineRequest,
  { context, signal, onText }: EngineSetup,
): Promise<EngineResponse> {
  const { fullStream } = streamText({
    model: wrapLanguageModel({ model, middleware: warningsTo(id, context.warn) }),
    system: request.system,
    prompt: request.prompt,
    temperature: request.temperature,
    maxOutputTokens: request.maxTokens,
    maxRetries: 0,
    abortSignal: signal,
    includeRawChunks: true,
    onError: () => {},
  });
  const raw: unknown[] = [];
  let content = '';
  let refusal = '';
  let response: EngineResponse | undefined;
  try {
    for await (const part of fullStream) {
      if (part.type === 'error') throw part.error;
      if (part.type === 'raw') {
        raw.push(part.rawValue);
        refusal += refusalIn(part.rawValue);
      } else if (part.type === 'text-delta' && !refusal) {
        content += part.text;
        onText?.(part.text);
      } else if (part.type === 'finish-step') {
        if (refusal || part.finishReason === 'content-filter') throw refusalError(id, refusal || part.rawFinishReason);
        if (part.finishReason === 'length') throw tooLongError(id);
        const usage = usageOf(
          part.usage.inputTokens,
          part.usage.outputTokens,
          part.usage.inputTokenDetails.cacheReadTokens,
        );
        if (part.finishReason === 'stop') response = { content, usage, model: part.response.modelId, raw };
      }
    }
  } catch (error) {
    throw streamError(id, error);
  }
  if (response) return response;
  if (raw.length > 0) throw brokenOffError(id);
  throw new ClawbackError('execution', `The reply from ${id} is not the stream of events that its API sends`, {
    hint: `Check its address: clawback engines show ${id}`,
  });
}

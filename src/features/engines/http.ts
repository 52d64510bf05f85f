import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { formatBytes } from '../../platform/text/format.ts';

/** An address that was configured, checked before anything is sent to it. */
export function webAddress(address: string, setting: string): URL {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new ClawbackError('settings', `${setting} must be an http:// or https:// address, with no password in it`, {
    hint: `Correct ${setting}.`,
  });
}

/** `fetch` says only "fetch failed". The reason is at the end of its chain of causes. */
export function rootCause(error: unknown): string {
  const cause = error instanceof AggregateError ? error.errors[0] : (error as Error | undefined)?.cause;
  return cause ? rootCause(cause) : errorMessage(error);
}

/** The same response, whose body fails once it has given more than this. */
export function bounded(response: Response, maxBytes: number): Response {
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      bytes += chunk.length;
      if (bytes > maxBytes) throw new ClawbackError('execution', `the reply is larger than ${formatBytes(maxBytes)}`);
      controller.enqueue(chunk);
    },
  });
  return response.body ? new Response(response.body.pipeThrough(counter), response) : response;
}

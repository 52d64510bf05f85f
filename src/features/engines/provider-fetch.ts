import { setTimeout as sleep } from 'node:timers/promises';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { EngineSetup } from './engine.ts';
import { bounded, rootCause } from './http.ts';
import { statusError } from './reply-errors.ts';

const RETRIES = 2;
const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 60_000;
const MAX_REPLY_BYTES = 64 << 20;

const mayPass = (status: number): boolean => status === 408 || status === 429 || status >= 500;

/** `Retry-After` is a number of seconds, or a date. */
function askedWait(headers: Headers): number | undefined {
  const value = headers.get('retry-after')?.trim() ?? '';
  const wait = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** All three providers put it in `error.message`. Local servers may not. */
async function errorMessageOf(response: Response): Promise<string> {
  const text = await response.text().catch(() => '');
  try {
    const { error, message } = JSON.parse(text);
    return String(error?.message ?? error ?? message ?? text);
  } catch {
    return text;
  }
}

/**
 * A `fetch` that gives a good response or a typed error. The SDK's own retries are not used, since they come early
 * when `Retry-After` asks for a minute or more.
 */
export function providerFetch(id: string, { context, signal }: EngineSetup, retries = RETRIES): typeof fetch {
  const send = (input: Parameters<typeof fetch>[0], init?: RequestInit): Promise<Response> =>
    // A redirect would carry the key's header to another host.
    fetch(input, { ...init, signal, redirect: 'manual' }).catch((cause) => {
      signal.throwIfAborted();
      const message = `${id} cannot be reached at ${new URL(String(input)).origin}: ${rootCause(cause)}`;
      throw new ClawbackError('io', message, { hint: `clawback engines show ${id}`, cause });
    });
  return async (input, init) => {
    for (let attempt = 0; ; attempt++) {
      const response = bounded(await send(input, init), MAX_REPLY_BYTES);
      if (response.ok) return response;
      const error = statusError(id, response.status, await errorMessageOf(response));
      if (!mayPass(response.status) || attempt >= retries) throw error;
      const wait = askedWait(response.headers) ?? FIRST_WAIT_MS * 2 ** attempt;
      const seconds = Math.ceil(wait / 1000);
      if (wait > LONGEST_WAIT_MS) {
        throw new ClawbackError('execution', error.message, { hint: `It asks for a wait. Try again in ${seconds} s.` });
      }
      context.progress(`${id} answered ${response.status}; trying again in ${seconds} s`);
      await sleep(wait, undefined, { signal });
    }
  };
}

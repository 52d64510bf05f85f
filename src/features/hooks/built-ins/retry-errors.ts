import { MAX_RETRIES } from '../hook.ts';
import { builtIn, expressions } from './built-in.ts';

/** Faults that tend to pass by themselves. A command that simply failed may not be safe to run twice. */
const PASSING =
  /\b(429|50[234]|529|ECONNRESET|ECONNREFUSED|ETIMEDOUT|EAI_AGAIN)\b|rate.?limit|overloaded|timed out|temporar(y|ily)|connection (reset|refused)/i;

export const retryErrors = builtIn({
  summary: 'Asks for another attempt after an error that may pass, and waits twice as long each time',
  types: ['error_recovery'],
  options: (zod) =>
    zod.strictObject({
      max_retries: zod.int().min(1).max(MAX_RETRIES).optional(),
      delay_ms: zod.number().min(0).optional(),
      patterns: expressions(zod).optional(),
    }),
  async run({ data: { message, attempt }, config: { max_retries = 2, delay_ms = 1000, patterns } }) {
    const matches = (patterns?.map((source) => new RegExp(source, 'i')) ?? [PASSING]).some((each) =>
      each.test(message),
    );
    return matches && attempt <= max_retries ? { retry: true, delay_ms: delay_ms * 2 ** (attempt - 1) } : undefined;
  },
});

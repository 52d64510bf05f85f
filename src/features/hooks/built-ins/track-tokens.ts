import { isTable } from '../../../platform/text/json-values.ts';
import type { TokenUsage } from '../events.ts';
import { builtIn } from './built-in.ts';
import { updateOutputFile } from './output-file.ts';

const ENDING = '.json';

interface ModelTotals {
  input_tokens: number;
  cached_tokens: number;
  output_tokens: number;
  /** Null until the model has a price. */
  cost: number | null;
}

function readTotals(text: string, file: string): { since: string; models: Record<string, ModelTotals> } {
  if (text === '') return { since: new Date().toISOString(), models: {} };
  try {
    const totals = JSON.parse(text);
    if (isTable(totals.models) && typeof totals.since === 'string') return totals;
  } catch {
    // The error below covers this too.
  }
  throw new Error(`${file} holds something other than token totals, and was left alone`);
}

/** Prices are for a million tokens. */
function costOf(tokens: Required<TokenUsage>, price: { input: number; output: number; cached?: number }): number {
  const { input_tokens, cached_tokens, output_tokens } = tokens;
  const { input, output, cached = input } = price;
  return ((input_tokens - cached_tokens) * input + cached_tokens * cached + output_tokens * output) / 1e6;
}

export const trackTokens = builtIn({
  summary: "Adds up each model's tokens, and their cost at your prices",
  types: ['telemetry_collection', 'metrics_aggregation'],
  writes: ENDING,
  options: (zod) =>
    zod.strictObject({
      file: zod.string().min(1).optional(),
      prices: zod
        .record(
          zod.string(),
          zod.strictObject({
            input: zod.number().min(0),
            output: zod.number().min(0),
            cached: zod.number().min(0).optional(),
          }),
        )
        .optional(),
    }),
  async run({ data: { name, usage }, config: { prices = {} } }, surroundings) {
    if (!usage) return undefined;
    const [, price] =
      Object.entries(prices)
        .filter(([start]) => name.startsWith(start))
        .sort(([a], [b]) => b.length - a.length)[0] ?? [];
    await updateOutputFile(surroundings, ENDING, (text, file) => {
      const { since, models } = readTotals(text, file);
      const before = Object.hasOwn(models, name) ? models[name] : undefined;
      const input_tokens = (before?.input_tokens ?? 0) + usage.input_tokens;
      const output_tokens = (before?.output_tokens ?? 0) + usage.output_tokens;
      const cached_tokens = (before?.cached_tokens ?? 0) + (usage.cached_tokens ?? 0);
      const tokens = { input_tokens, cached_tokens, output_tokens };
      const totals: ModelTotals = {
        ...tokens,
        cost: price ? costOf(tokens, price) : null,
      };
      return `${JSON.stringify({ since, models: { ...models, [name]: totals } }, null, 2)}\n`;
    });
    return undefined;
  },
});

import { builtIn } from './built-in.ts';
import { updateOutputFile } from './output-file.ts';

const ENDING = '.prom';
const SECONDS = [0.1, 0.5, 1, 5, 30, 120, Infinity];
const FAMILIES = [
  ['clawback_events_total', 'counter', 'Model calls, tool calls and turns that have ended.'],
  ['clawback_tokens_total', 'counter', 'Tokens that models read and wrote.'],
  ['clawback_duration_seconds', 'histogram', 'How long they took, where that is known.'],
] as const;

type Samples = Map<string, number>;

/** The file is its own state, so the counters go on from one process to the next. */
function readSamples(text: string, file: string): Samples {
  const samples: Samples = new Map();
  for (const line of text.split('\n').filter((each) => each !== '' && !/^# (HELP|TYPE) clawback_/.test(each))) {
    const [, series, value] = /^(clawback_\w+\{.*\}) ([\d.e+-]+)$/s.exec(line) ?? [];
    if (!series) throw new Error(`${file} holds something other than clawback's metrics, and was left alone`);
    samples.set(series, Number(value));
  }
  return samples;
}

function writeSamples(samples: Samples): string {
  const lines = FAMILIES.flatMap(([family, type, help]) => {
    const own = [...samples].filter(([series]) => series.startsWith(family)).map((sample) => sample.join(' '));
    return own.length > 0 ? [`# HELP ${family} ${help}`, `# TYPE ${family} ${type}`, ...own] : [];
  });
  return `${lines.join('\n')}\n`;
}

const quoted = (text: string): string => `"${text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;

export const exportMetrics = builtIn({
  summary: "Keeps counts, tokens and durations in a file in Prometheus's text format",
  types: ['metrics_aggregation', 'performance_monitoring'],
  writes: ENDING,
  options: (zod) => zod.strictObject({ file: zod.string().min(1).optional() }),
  async run({ source, data: { event, name, ok, usage, duration_ms } }, surroundings) {
    await updateOutputFile(surroundings, ENDING, (text, file) => {
      const samples = readSamples(text, file);
      const add = (metric: string, more: Record<string, string>, amount: number): void => {
        const labels = Object.entries({ source, event, name, ...more }).map(
          ([key, value]) => `${key}=${quoted(value)}`,
        );
        const series = `clawback_${metric}{${labels.join(',')}}`;
        samples.set(series, (samples.get(series) ?? 0) + amount);
      };
      add('events_total', { outcome: ok ? 'ok' : 'failed' }, 1);
      if (usage) {
        add('tokens_total', { direction: 'input' }, usage.input_tokens);
        add('tokens_total', { direction: 'output' }, usage.output_tokens);
      }
      if (duration_ms !== undefined) {
        const seconds = duration_ms / 1000;
        for (const limit of SECONDS) {
          add('duration_seconds_bucket', { le: limit === Infinity ? '+Inf' : String(limit) }, Number(seconds <= limit));
        }
        add('duration_seconds_sum', {}, seconds);
        add('duration_seconds_count', {}, 1);
      }
      return writeSamples(samples);
    });
    return undefined;
  },
});

import fs from 'node:fs';
import type { TokenUsage } from '../../features/hooks/events.ts';
import type { Hook } from '../../features/hooks/hook.ts';
import { loadRegistry } from '../../features/hooks/load-registry.ts';
import { runTelemetryHooks, TELEMETRY_TYPES } from '../../features/hooks/telemetry-hooks.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import type { Adapter, ReplyUsage } from '../payloads/adapter.ts';
import { fields, number, text } from '../payloads/fields.ts';
import type { UserHookRun } from './user-hook-run.ts';

// Some hosts give a hook no token counts, but they name their transcript, which has them.

const MAX_BYTES = 64 << 20;

export const hasTelemetry = (hooks: Hook[]): boolean =>
  hooks.some(({ type, enabled }) => enabled && TELEMETRY_TYPES.includes(type));

function repliesIn({ usageIn }: Adapter, lines: string): ReplyUsage[] {
  const replies = new Map<string, ReplyUsage>();
  for (const line of lines.split('\n').filter((each) => each.includes('usage'))) {
    try {
      const reply = usageIn?.(fields(JSON.parse(line)));
      if (reply && reply.usage.input_tokens + reply.usage.output_tokens > 0) replies.set(reply.id, reply);
    } catch {
      // The transcript's format is the host's own, and a line of it that cannot be read counts for nothing.
    }
  }
  return [...replies.values()];
}

/** The whole lines from a place on, and the place after them. */
function readFrom(file: string, start: number): { lines: string; end: number } {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile() || stat.size <= start) return { lines: '', end: stat?.size ?? 0 };
  const bytes = Buffer.alloc(Math.min(stat.size - start, MAX_BYTES));
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, bytes.length, start);
  } finally {
    fs.closeSync(descriptor);
  }
  const length = bytes.lastIndexOf('\n') + 1 || (bytes.length === MAX_BYTES ? MAX_BYTES : 0);
  return { lines: bytes.toString('utf8', 0, length), end: start + length };
}

/** A session that was resumed or forked begins with replies that were paid for earlier. */
export async function skipEarlierUsage({ run: { event, session } }: UserHookRun): Promise<void> {
  const { transcript } = event;
  if (!transcript || session.state.counted?.[transcript] !== undefined) return;
  const size = fs.statSync(transcript, { throwIfNoEntry: false })?.size ?? 0;
  await session.update(({ counted }) => ({ counted: { ...counted, [transcript]: size } }));
}

async function gainedByTranscript({ run: { host, event, session } }: UserHookRun): Promise<ReplyUsage[]> {
  const { transcript } = event;
  let replies: ReplyUsage[] = [];
  if (!transcript || !host.adapter.usageIn) return replies;
  await session.update(({ counted }) => {
    const { lines, end } = readFrom(transcript, counted?.[transcript] ?? 0);
    replies = repliesIn(host.adapter, lines);
    return { counted: { ...counted, [transcript]: end } };
  });
  return replies;
}

function fromPlugin(spent: Fields): ReplyUsage {
  const count = (name: string): number => number(spent[name]) ?? 0;
  const input_tokens = count('input') + count('cacheRead') + count('cacheWrite');
  return {
    model: text(spent.model),
    usage: { input_tokens, output_tokens: count('output'), cached_tokens: count('cacheRead') },
  };
}

/** Reports the tokens that were spent since the last report, as one event for each model. */
export async function reportUsage(userRun: UserHookRun): Promise<void> {
  const {
    run: { event },
    scope,
    options,
  } = userRun;
  if (!hasTelemetry((await loadRegistry(scope)).hooks)) return;
  const replies =
    event.type === 'stop' && event.spent ? event.spent.map(fromPlugin) : await gainedByTranscript(userRun);
  const nameOf = ({ model }: ReplyUsage): string => model ?? event.model ?? 'unknown';
  for (const name of new Set(replies.map(nameOf))) {
    const sum = (field: keyof TokenUsage): number =>
      replies.reduce((total, reply) => total + (nameOf(reply) === name ? reply.usage[field] : 0), 0);
    const usage = {
      input_tokens: sum('input_tokens'),
      output_tokens: sum('output_tokens'),
      cached_tokens: sum('cached_tokens'),
    };
    await runTelemetryHooks(scope, { event: 'model', name, ok: true, usage }, options);
  }
}

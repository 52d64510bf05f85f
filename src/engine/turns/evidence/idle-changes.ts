import type { Difference, IdleChange, Source } from '../../../sources/source.ts';
import type { Store } from '../../../store/store.ts';
import type { Share } from '../claims.ts';
import type { Moment } from '../spans.ts';
import { spansOf } from '../spans.ts';
import { isIdle } from './idle-time.ts';

/** Longer before a call, a write says little of what was going on during it. */
const NEAR_MS = 10 * 60_000;
const MOST_SPANS = 200;

/** What one source saw change while no call ran: shortly before some shares, between them, and ever since. */
export async function idleChanges(
  store: Store,
  now: Moment,
  shares: Share[],
  diff: (from: Moment, to: Moment) => ReturnType<Source['diff']>,
): Promise<IdleChange<Difference>[]> {
  const times = shares.flatMap(({ from, to }) => [from.at, to.at]).sort();
  const [began = '', ended = ''] = [times[0], times.at(-1)];
  const found: IdleChange<Difference>[] = [];
  let seen = 0;
  for (const span of spansOf(store, now)) {
    const { from, to } = span;
    if (Date.parse(began) - Date.parse(to.at) > NEAR_MS || (to.at < began && seen++ > MOST_SPANS)) break;
    if (!isIdle(span) || to.machine || from.tree === to.tree || shares.some((share) => share.to.id === to.id)) continue;
    const when = to.at <= began ? 'before' : from.at >= ended ? 'after' : 'between';
    found.push(...(await diff(from, to)).map((change) => ({ when, change }) as const));
  }
  return found;
}

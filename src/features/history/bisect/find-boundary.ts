import type { Probe } from './run-probe.ts';

const GAPS_TRIED = 8;

/** Positions count back from the point that fails, which is 0. */
type SnapshotTest = (position: number) => Promise<Probe['verdict']>;

/**
 * Finds a point that passes, and the next one that fails. With no point known to pass, it steps back twice as far each
 * time: the oldest snapshot may fail only because the check was not written yet. Undefined if none passes.
 */
export async function findBoundary(
  count: number,
  test: SnapshotTest,
  passing?: number,
): Promise<{ good: number; bad: number } | undefined> {
  const skipped = new Set<number>();
  let [good, bad] = [passing, 0];
  const tryAt = async (position: number): Promise<void> => {
    const verdict = await test(position);
    if (verdict === 'pass') good = position;
    else if (verdict === 'fail') bad = position;
    else skipped.add(position);
  };
  const tried = new Set([0]);
  for (let position = 1; good === undefined && !tried.has(count - 1); position *= 2) {
    tried.add(Math.min(position, count - 1));
    await tryAt(Math.min(position, count - 1));
  }
  // A check that was written and then broken passes only in between, so the widest gaps get a look too.
  for (let looks = 0; good === undefined && looks < GAPS_TRIED; looks++) {
    const sorted = [...tried].sort((a, b) => a - b);
    const gaps = sorted.slice(1).map((older, index): [number, number] => [sorted[index] ?? 0, older]);
    const [newer = 0, older = 0] = gaps.sort((a, b) => b[1] - b[0] - (a[1] - a[0]))[0] ?? [];
    if (older - newer < 2) break;
    const middle = (newer + older) >> 1;
    tried.add(middle);
    bad = sorted.findLast((position) => position < middle && !skipped.has(position)) ?? 0;
    await tryAt(middle);
  }
  while (good !== undefined) {
    const middle = (good + bad) / 2;
    const between = Array.from({ length: good - bad - 1 }, (_, index) => bad + 1 + index);
    const [next] = between.filter((at) => !skipped.has(at)).sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle));
    if (next === undefined) return { good, bad };
    await tryAt(next);
  }
  return undefined;
}

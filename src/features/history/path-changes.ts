import type { Moment } from '../../engine/turns/spans.ts';
import { ancestorsOf, fromRaw, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { notesAbove, recordsOf } from '../../store/folder-codec.ts';
import { PARTS } from '../../store/manifest.ts';
import type { Store } from '../../store/store.ts';

type Pair = [Pick<Moment, 'tree'>, Pick<Moment, 'tree'>];

const lineOf = ([a, b]: Pair): string => `${a.tree} ${b.tree}`;
const canBeAsked = (at: RawPath): boolean => at !== '' && !at.startsWith('/') && toRaw(fromRaw(at)) === at;

/**
 * For each pair of snapshots, false if they are the same at and below these paths, and true if they may not be. One git
 * compares thousands of pairs in the time that it takes to open a few hundred snapshots.
 */
export async function mayDiffer({ git }: Store, pairs: Pair[], paths: RawPath[]): Promise<boolean[]> {
  if (pairs.length === 0 || !paths.every(canBeAsked)) return pairs.map(() => true);
  const places = paths.flatMap((at) => [
    `${PARTS.files}/${at}`,
    ...[recordsOf(at), ...notesAbove(at)].map((name) => `${PARTS.records}/${name}`),
  ]);
  // Without -t an empty folder would not show. With it, git also names the folders on the way.
  const onTheWay = new Set(places.flatMap(ancestorsOf).map(fromRaw));
  const { stdout, code } = await git.run(
    ['-c', 'core.quotePath=false', 'diff-tree', '--stdin', '-t', '--name-only', '--', ...places.map(fromRaw)],
    { input: `${pairs.map(lineOf).join('\n')}\n`, env: { GIT_LITERAL_PATHSPECS: '1', GIT_FLUSH: '0' }, accept: 'any' },
  );
  for (const place of places) onTheWay.delete(fromRaw(place));
  const same = new Set<string>();
  let pair = '';
  for (const line of stdout.toString().split('\n').slice(0, -1)) {
    if (/^[0-9a-f]+ [0-9a-f]+$/.test(line)) {
      pair = line;
      same.add(pair);
    } else if (!onTheWay.has(line)) same.delete(pair);
  }
  // Git stops at damage, in the middle of a pair.
  if (code !== 0) same.delete(pair);
  return pairs.map((each) => !same.has(lineOf(each)));
}

import { pipeline } from 'node:stream/promises';
import { readableIn, stillHolds } from '../../../git/held-objects.ts';
import type { IndexEntry } from '../../../git/index-file.ts';
import { tipsOf } from '../../../git/read-refs.ts';
import { type Git, gitFailure } from '../../../git/run-git.ts';
import { joinLines } from '../../../platform/text/format.ts';
import { joinRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import { hasContent } from '../../../store/entry.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { borrowedGit } from '../stored-history.ts';

const SUBMODULE = 0o160000;
const NAMES_COMMITS = /(_HEAD|^(AUTO_MERGE|MERGE_AUTOSTASH|rebase-merge|rebase-apply|sequencer))$/;

export const blobsOf = (entries: IndexEntry[]): string[] =>
  entries.flatMap(({ mode, id }) => (mode === SUBMODULE ? [] : id));

async function textsAt(snapshot: Snapshot, top: RawPath): Promise<string[]> {
  const texts: string[] = [];
  for await (const [, entry] of snapshot.walk(top))
    if (hasContent(entry)) texts.push((await snapshot.store.read(entry)).toString('latin1'));
  return texts;
}

/** The objects that a merge or rebase in progress names, and that no ref need reach. */
export async function objectsInProgress(snapshot: Snapshot, { dir, format }: RepositoryState): Promise<string[]> {
  const names = [...(await snapshot.listing(snapshot.git.get(dir))).keys()].filter(
    (name) => NAMES_COMMITS.test(name) && name !== 'FETCH_HEAD',
  );
  const texts = await Promise.all(names.map((name) => textsAt(snapshot, joinRaw(dir, name))));
  return (
    texts
      .flat()
      .join('\n')
      .match(format === 'sha1' ? /\b[0-9a-f]{40}\b/g : /\b[0-9a-f]{64}\b/g) ?? []
  );
}

/** Gives a repository back those of these objects, and of all that they reach, that it has lost. */
export async function returnObjects(live: Git, source: Snapshot, state: RepositoryState, ids: string[]): Promise<void> {
  const borrowed = borrowedGit(source.store, state);
  const wanted = await readableIn(borrowed, ids);
  if (wanted.length === 0 || (await stillHolds(live, wanted))) return;
  const present = await readableIn(borrowed, await readableIn(live, tipsOf(state)));
  const shallow = (await textsAt(source, joinRaw(state.common, 'shallow'))).join('').split('\n').filter(Boolean);
  const packing = ['pack-objects', '--quiet', '--revs', '--stdout', '--missing=allow-any', '--window=0'];
  const indexing = ['index-pack', '--stdin'];
  const [packer, indexer] = [borrowed.start(packing), live.start(indexing)];
  packer.child.stdin.end(
    joinLines([...shallow.map((id) => `--shallow ${id}`), ...wanted, ...present.map((id) => `^${id}`)]),
  );
  indexer.child.stdout.resume();
  await pipeline(packer.child.stdout, indexer.child.stdin).catch(() => {});
  const [packed, indexed] = await Promise.all([packer.ended, indexer.ended]);
  // When the indexer dies, the packer follows it without a word.
  if (packed.code !== 0 && (packed.stderr || indexed.code === 0)) throw gitFailure(packing, packed.stderr, packed.code);
  if (indexed.code !== 0) throw gitFailure(indexing, indexed.stderr, indexed.code);
}

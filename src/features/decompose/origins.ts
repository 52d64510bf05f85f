import { fromRaw, type RawPath, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import type { BranchDiff } from './read-branch.ts';
import type { ChangedFile, Hunk } from './read-hunks.ts';

/** One of the branch's original commits. */
export interface HunkOrigin {
  id: string;
  subject: string;
  /** Its place on the branch, from 0. */
  order: number;
}

/** Each one costs a process. Past this, a file's hunks all go to the last commit that touched it. */
const MAX_BLAMES = 300;

async function commitsByPath({ repository, mergeBase, head }: BranchDiff): Promise<Map<RawPath, HunkOrigin[]>> {
  const { git } = repository;
  const input = (await git.run(['rev-list', '--reverse', '--topo-order', '--no-merges', `${mergeBase}..${head}`]))
    .stdout;
  const args = ['diff-tree', '--stdin', '-r', '-z', '--raw', '--no-renames', '--encoding=UTF-8', '--format=%H %s'];
  const fields = splitNul((await git.run(args, { input })).stdout).values();
  const touched = new Map<RawPath, HunkOrigin[]>();
  let origin: HunkOrigin | undefined;
  for (const field of fields) {
    const [, id, subject = ''] = /^\n?([0-9a-f]+) (.*)/s.exec(field) ?? [];
    if (id) origin = { id, subject: fromRaw(subject), order: origin ? origin.order + 1 : 0 };
    else if (origin) {
      const path = fields.next().value ?? '';
      touched.set(path, [...(touched.get(path) ?? []), origin]);
    }
  }
  return touched;
}

/** The commit that wrote each line of the file, by the line's index. */
async function blame({ repository, mergeBase, head }: BranchDiff, file: ChangedFile): Promise<string[]> {
  const args = ['blame', '--incremental', '--no-textconv', `${mergeBase}..${head}`, '--', fromRaw(file.path)];
  const output = (await repository.git.query(args)) ?? '';
  const writers: string[] = [];
  for (const [, id = '', first, count] of output.matchAll(/^([0-9a-f]{40,}) \d+ (\d+) (\d+)$/gm))
    for (let line = 0; line < Number(count); line++) writers[Number(first) - 1 + line] = id;
  return writers;
}

/** Which original commit each hunk comes from: the one that wrote most of its lines, else the last to touch its file. */
export async function findOrigins(diff: BranchDiff): Promise<Map<Hunk, HunkOrigin>> {
  const touched = await commitsByPath(diff);
  const origins = new Map<Hunk, HunkOrigin>();
  let blames = 0;
  for (const file of new Set(diff.hunks.map((hunk) => hunk.file))) {
    const commits = [...new Set([...(touched.get(file.oldPath) ?? []), ...(touched.get(file.path) ?? [])])];
    const canBlame = file.hunks.some(({ type }) => type === 'edit') && toRaw(fromRaw(file.path)) === file.path;
    const writers = commits.length > 1 && canBlame && blames++ < MAX_BLAMES ? await blame(diff, file) : [];
    for (const hunk of file.hunks) {
      const own = writers.slice(hunk.newStart, hunk.newStart + hunk.added.length);
      const share = ({ id }: HunkOrigin): number => own.filter((writer) => writer === id).length;
      const [origin] = commits.toSorted((a, b) =>
        hunk.type === 'add' ? a.order - b.order : share(b) - share(a) || b.order - a.order,
      );
      if (origin) origins.set(hunk, origin);
    }
  }
  return origins;
}

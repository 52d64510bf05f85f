import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Git } from '../../git/run-git.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { joinNul, rawBytes } from '../../platform/text/raw-path.ts';
import { type BlobReader, withBlobs } from '../guard/blob-reader.ts';
import { ABSENT } from '../repository/raw-diff.ts';
import type { BranchDiff } from './read-branch.ts';
import type { ChangedFile, Hunk, HunkType } from './read-hunks.ts';

/** The old content with some of its edits made. They are placed by the old line numbers, so any subset fits. */
function splice(old: Buffer, edits: Hunk[]): Buffer {
  const lines = old.toString('latin1').split(/(?<=\n)/);
  let text = '';
  let next = 0;
  for (const { oldStart, removed, added } of edits) {
    text += lines.slice(next, oldStart).join('') + added.join('');
    next = oldStart + removed.length;
  }
  return rawBytes(text + lines.slice(next).join(''));
}

interface TreeWriter {
  git: Git;
  blobs: BlobReader;
  folder: string;
  done: Set<Hunk>;
}

async function writeEdited(
  { git, blobs, folder, done }: TreeWriter,
  files: ChangedFile[],
): Promise<Map<ChangedFile, string>> {
  const drafts = new Map<ChangedFile, string>();
  for (const file of files) {
    const edits = file.hunks.filter((hunk) => hunk.type === 'edit' && done.has(hunk));
    if (edits.length === 0) continue;
    const draft = path.join(folder, String(drafts.size));
    fs.writeFileSync(draft, splice((await blobs.reader(file.before.id)(Infinity)).bytes, edits));
    drafts.set(file, draft);
  }
  if (drafts.size === 0) return drafts;
  const input = `${[...drafts.values()].join('\n')}\n`;
  const ids = await git.lines(['hash-object', '-w', '--no-filters', '--stdin-paths'], { input });
  return new Map([...drafts.keys()].map((file, index) => [file, ids[index] ?? '']));
}

async function nextTree(bench: TreeWriter, hunks: Hunk[]): Promise<string> {
  const { git, done } = bench;
  for (const hunk of hunks) done.add(hunk);
  const files = [...new Set(hunks.map(({ file }) => file))];
  const edited = await writeEdited(bench, files);
  const removals = hunks
    .filter(({ type }) => type === 'delete' || type === 'rename')
    .map(({ file }) => `${ABSENT} ${file.before.id}\t${file.oldPath}`);
  const entries = files.flatMap((file) => {
    const has = (...types: HunkType[]): boolean =>
      file.hunks.some((hunk) => types.includes(hunk.type) && done.has(hunk));
    if (has('delete')) return [];
    const modeIsOwn = file.hunks.some(({ type }) => type === 'mode');
    const { mode } = (modeIsOwn ? has('mode') : has('add', 'replace')) ? file.after : file.before;
    const id = edited.get(file) ?? (has('add', 'replace') ? file.after : file.before).id;
    return [`${mode} ${id}\t${has('rename') ? file.path : file.oldPath}`];
  });
  await git.run(['update-index', '-z', '--index-info'], { input: joinNul([...removals, ...entries]) });
  return git.text(['write-tree', '--missing-ok']);
}

/** The tree after each set of hunks. It works on blobs in a private index, so no filter or line-end rule can touch them. */
export async function writeTrees({ repository, mergeBase }: BranchDiff, steps: Hunk[][]): Promise<string[]> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-decompose-'));
  const git = repository.git.with({ GIT_INDEX_FILE: path.join(folder, 'index') });
  try {
    await git.run(['read-tree', mergeBase]);
    return await withBlobs(git, async (blobs) => {
      const bench = { git, blobs, folder, done: new Set<Hunk>() };
      const trees: string[] = [];
      for (const hunks of steps) trees.push(await nextTree(bench, hunks));
      return trees;
    });
  } finally {
    removeScratch(folder);
  }
}

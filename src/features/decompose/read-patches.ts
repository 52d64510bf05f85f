import type { Repository } from '../repository/repository.ts';

/** A run of changed lines, with no context. Lines hold one character for each byte, and keep their ends. */
export interface LineEdit {
  /** How many lines of the old file come before it, and of the new one. */
  oldStart: number;
  newStart: number;
  removed: string[];
  added: string[];
  /** The function that git places it in. */
  heading: string;
}

/** Every choice that a setting could change is spelt out, so that the ids are the same for everyone. */
export const DIFF_TREE = ['diff-tree', '-r', '-M', '-l5000', '--no-ext-diff', '--ignore-submodules=none'];
const PATCH = ['-p', '-U0', '--inter-hunk-context=0', '--histogram', '--indent-heuristic', '--full-index'];
const HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@ ?(.*)/;

/** The edits of each text file, by `OLD_BLOB..NEW_BLOB`, so that no quoted name has to be read. */
export async function readPatches({ git }: Repository, from: string, to: string): Promise<Map<string, LineEdit[]>> {
  const args = ['-c', 'core.bigFileThreshold=8m', ...DIFF_TREE, ...PATCH, '--no-textconv', from, to, '--'];
  const { stdout } = await git.run(args, { env: { GIT_DIFF_OPTS: undefined } });
  const patches = new Map<string, LineEdit[]>();
  let blobs = '';
  let edits: LineEdit[] = [];
  let side: string[] | undefined;
  for (const line of stdout.toString('latin1').split('\n')) {
    const edit = edits.at(-1);
    if (line.startsWith('diff ')) edits = [];
    else if (line.startsWith('index ')) blobs = line.split(' ')[1] ?? '';
    else if (line.startsWith('@@')) {
      const [, oldLine, oldCount, newLine, newCount, heading = ''] = HEADER.exec(line) ?? [];
      const oldStart = Number(oldLine) - (oldCount === '0' ? 0 : 1);
      const newStart = Number(newLine) - (newCount === '0' ? 0 : 1);
      edits.push({ oldStart, newStart, removed: [], added: [], heading });
      patches.set(blobs, edits);
    } else if (edit && (line.startsWith('-') || line.startsWith('+'))) {
      side = line.startsWith('-') ? edit.removed : edit.added;
      side.push(`${line.slice(1)}\n`);
    } else if (line.startsWith('\\')) side?.push(side.pop()?.slice(0, -1) ?? '');
  }
  return patches;
}

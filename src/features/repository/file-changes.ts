import { fromRaw, type RawPath, splitNul } from '../../platform/text/raw-path.ts';
import type { PrivateIndex } from './private-index.ts';
import type { WorkingChange } from './working-changes.ts';

/** What a commit does to one file, as it is shown to people and programs. */
export interface CommittedFile {
  path: string;
  status: 'added' | 'modified' | 'deleted' | 'renamed';
  /** Its earlier path, if it was renamed. */
  from?: string;
}

export function asFileChange({ path, committed, deleted }: WorkingChange): CommittedFile {
  return { path: fromRaw(path), status: deleted ? 'deleted' : committed ? 'modified' : 'added' };
}

const STATUS: Record<string, CommittedFile['status']> = { A: 'added', D: 'deleted', R: 'renamed' };

/** What a private index would commit, with a rename as one change of two paths. */
export async function stagedFiles({
  view,
  parent,
}: PrivateIndex): Promise<{ file: CommittedFile; paths: RawPath[] }[]> {
  const flags = ['--cached', '--name-status', '-z', '-M', '--ignore-submodules=none'];
  const fields = splitNul((await view.git.run(['diff-index', ...flags, parent, '--'])).stdout).values();
  const found = [];
  for (const field of fields) {
    const status = STATUS[field.charAt(0)] ?? 'modified';
    const first = fields.next().value ?? '';
    if (status === 'renamed') {
      const second = fields.next().value ?? '';
      found.push({ file: { path: fromRaw(second), status, from: fromRaw(first) }, paths: [first, second] });
    } else found.push({ file: { path: fromRaw(first), status }, paths: [first] });
  }
  return found;
}

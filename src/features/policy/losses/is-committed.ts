import path from 'node:path';
import type { PolicyContext } from '../policy-context.ts';
import { gitFor } from '../rules/git-for.ts';
import { statOf } from '../shell/paths-of.ts';

const HEADS = ['HEAD', 'MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REBASE_HEAD'];

/** Whether these very bytes are at this path on a branch, on a side of a conflict, or in the tree `also`. */
export async function isCommitted(file: string, policy: PolicyContext, also?: string): Promise<boolean> {
  const [name, stat] = [path.basename(file), statOf(file)];
  // A partial clone would fetch what it is asked about.
  const git = (await gitFor({ folder: path.dirname(file) }, policy))?.with({ GIT_ALLOW_PROTOCOL: 'none' });
  if (!git || !stat?.isFile() || /[\r\n]/.test(name)) return false;
  const branches = await git.lines(['for-each-ref', '--format=%(objectname)', 'refs/heads'], { accept: 'any' });
  const input = [...HEADS, ...branches, ...(also ? [also] : [])].map((tree) => `${tree}:./${name}\n`).join('');
  const found = await git.lines(['cat-file', '--batch-check'], { input, accept: 'any' });
  // The file is likely large, so it is read only if its size leaves a doubt.
  const alike = found.filter((line) => line.endsWith(` blob ${stat.size}`));
  if (alike.length === 0) return false;
  return alike.includes(`${await git.query(['hash-object', '--no-filters', '--', name])} blob ${stat.size}`);
}

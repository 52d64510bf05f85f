import { type Refs, readStashes, type Stash, SYMBOLIC } from '../../../git/read-refs.ts';
import type { Git } from '../../../git/run-git.ts';
import { fromRaw, type RawPath, rawBytes } from '../../../platform/text/raw-path.ts';
import { stashKey } from '../diff-git.ts';

export const isId = (value: string | undefined): value is string => value !== undefined && !value.startsWith(SYMBOLIC);

export async function updateRefs(
  git: Git,
  state: Refs,
  refs: Map<RawPath, string | undefined>,
  message: string,
): Promise<void> {
  const run = async (changes: [RawPath, string | undefined][]): Promise<void> => {
    // Git refuses if a ref is no longer where the plan saw it.
    const lines = changes.map(([name, wanted]) => {
      const current = state.refs[name];
      const old = isId(current) ? ` ${current}` : '';
      if (!wanted) return `option no-deref\ndelete ${name}${old}\n`;
      return `option no-deref\n${current ? 'update' : 'create'} ${name} ${wanted}${old}\n`;
    });
    if (lines.length > 0) await git.run(['update-ref', '-m', message, '--stdin'], { input: rawBytes(lines.join('')) });
  };
  const all = [...refs];
  // Apart, since git will not change HEAD with the branch that it is on, nor make `a/b` while `a` goes.
  await run(all.filter(([name, wanted]) => name === 'HEAD' && isId(wanted)));
  await run(all.filter(([, wanted]) => wanted === undefined));
  await run(all.filter(([name, wanted]) => name !== 'HEAD' && isId(wanted)));
  for (const [name, wanted] of all) {
    if (wanted?.startsWith(SYMBOLIC))
      await git.run(['symbolic-ref', '-m', message, fromRaw(name), fromRaw(wanted.slice(SYMBOLIC.length))]);
  }
}

/** Git can only push on top, so all above the oldest difference are taken off, and put back. */
export async function updateStashes(git: Git, known: Stash[], planned: Stash[]): Promise<void> {
  if (planned.map(stashKey).join() === known.map(stashKey).join()) return;
  const live = (await readStashes(git)) ?? [];
  const isNew = (stash: Stash): boolean => ![...known, ...planned].some((other) => stashKey(other) === stashKey(stash));
  const wanted = [...live.filter(isNew), ...planned];
  let same = 0;
  while (same < Math.min(live.length, wanted.length) && live.at(-1 - same)?.id === wanted.at(-1 - same)?.id) same++;
  // The ref outlives an expired reflog, and git logs nothing when a ref is set to what it is already.
  if (same === 0) await git.run(['update-ref', '-d', 'refs/stash']);
  for (let extra = same > 0 ? live.length - same : 0; extra > 0; extra--) {
    await git.run(['reflog', 'delete', '--updateref', '--rewrite', 'refs/stash@{0}']);
  }
  for (const { id, message, date } of wanted.slice(0, wanted.length - same).reverse()) {
    await git.run(['update-ref', '--create-reflog', '-m', fromRaw(message) || 'stash', 'refs/stash', id], {
      env: { GIT_COMMITTER_DATE: `@${date}` },
    });
  }
}

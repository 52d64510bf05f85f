import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { allHeldBy } from '../../git/held-objects.ts';
import { type Git, gitFailure } from '../../git/run-git.ts';
import type { NamedObjects } from '../../git/write-pack.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { borrowedGit } from '../../sources/git/stored-history.ts';
import { isPartialCopy } from '../../store/borrowed.ts';
import type { Store } from '../../store/store.ts';
import type { NeededHistory } from './history-roots.ts';

/** Of the commits at which a clone once ended, those whose parents never came. */
async function boundaryOf(git: Git, shallow: Set<string>): Promise<string[]> {
  const boundary: string[] = [];
  for (const id of await allHeldBy(git, shallow)) {
    const [header = ''] = (await git.text(['cat-file', 'commit', id])).split('\n\n');
    const parents = new Set(header.match(/(?<=^parent )[0-9a-f]+$/gm));
    if ((await allHeldBy(git, parents)).length < parents.size) boundary.push(id);
  }
  return boundary;
}

/** The `wanted` objects among those that a repository's roots reach, apart from what the `walked` roots do. */
export async function walkHistory(
  store: Store,
  { state, roots, shallow }: NeededHistory,
  wanted: (id: string) => boolean,
  walked: ReadonlySet<string> = new Set(),
): Promise<NamedObjects> {
  const git = borrowedGit(store, state);
  const found: NamedObjects = new Map();
  const fresh = await allHeldBy(
    git,
    [...roots].filter((id) => !walked.has(id)),
  );
  if (fresh.length === 0) return found;
  const stops = (await allHeldBy(git, [...walked].slice(0, 200))).map((id) => `^${id}`);
  const file = store.scratchPath();
  try {
    const boundary = await boundaryOf(git, shallow);
    if (boundary.length > 0) fs.writeFileSync(file, `${boundary.join('\n')}\n`);
    const args = ['rev-list', '--objects', '--stdin', ...(isPartialCopy(store, state) ? ['--missing=allow-any'] : [])];
    const { child, ended } = git.start(args, { env: { GIT_SHALLOW_FILE: file } });
    child.stdin.end(`${[...fresh, ...stops].join('\n')}\n`);
    for await (const line of createInterface({ input: child.stdout.setEncoding('latin1') })) {
      const [, id, name = ''] = /^([0-9a-f]{40,64})(?: (.*))?$/s.exec(line) ?? [];
      if (id && wanted(id)) found.set(id, name);
    }
    const { code, stderr } = await ended;
    if (code !== 0) throw gitFailure(args, stderr, code);
    return found;
  } finally {
    removeScratch(file);
  }
}

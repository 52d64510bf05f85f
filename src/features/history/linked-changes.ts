import { linkedEffects } from '../../engine/turns/linked-effects.ts';
import type { Step } from '../../engine/turns/turns.ts';
import { resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { FileDifference } from '../../sources/files/diff-files.ts';
import { dataLines } from '../../sources/index.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Store } from '../../store/store.ts';
import { describeMoves } from './compare.ts';

/** What some steps did in one other store, as it reads from the project that they ran in. */
export interface LinkedChanges {
  /** It has the files' contents. */
  store: Store;
  /** Their paths are absolute. */
  files: FileDifference[];
  git: string[];
  data: string[];
}

/** What steps did in other projects, and to the user's configuration and crontab. */
export async function linkedChanges({ context }: Store, steps: Pick<Step, 'operation'>[]): Promise<LinkedChanges[]> {
  const changes: LinkedChanges[] = [];
  for (const { project, effect } of (await unlessDamaged(linkedEffects(context, steps))) ?? []) {
    const { root, store } = project;
    changes.push({
      store,
      files: effect.files.map((change) => ({ ...change, path: resolveRaw(toRaw(root), change.path) })),
      git: describeMoves(effect.git.toReversed()).map((line) => `${root}: ${line}`),
      data: await dataLines(effect),
    });
  }
  return changes;
}

import fs from 'node:fs';
import path from 'node:path';
import { syncPath } from '../../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { fromRaw, joinRaw, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { continueLineage } from '../../../store/lineage.ts';
import type { Project } from '../../../store/project.ts';
import type { Left } from '../../description.ts';
import { FileWriter } from '../../files/restore/file-writer.ts';
import { placeOf } from '../../place-of.ts';
import type { RestoreContext, Staged } from '../../source.ts';
import type { GitWork } from './git-work.ts';
import type { RepositoryPlan } from './plan-git.ts';
import type { StagedRebuild } from './rebuild-repository.ts';
import { type Rebuild, rebuildsFor, stageRebuild } from './rebuild-repository.ts';
import { checkAccess, restoreModes } from './restore-access.ts';
import { blobsOf } from './return-objects.ts';
import { setAside } from './set-aside.ts';
import { prepareRepository, rejoinRepository, updateRepository } from './update-repository.ts';
import { refreshIndex, refuseIfIndexLocked } from './write-index.ts';

/** Renames a staged git directory into its place, which is free. */
async function putInPlace(
  project: Project,
  repositories: RepositoryPlan[],
  { top, members }: Rebuild,
  { folder, indexes, logged }: StagedRebuild,
): Promise<void> {
  const place = placeOf(project, top);
  fs.mkdirSync(path.dirname(place), { recursive: true });
  for (const { state } of members.filter((member) => member.state.dir === member.state.common)) {
    const staged = path.join(folder, path.relative(place, placeOf(project, state.dir)));
    await continueLineage(project.store, staged, state.lineage);
  }
  fs.renameSync(folder, place);
  await syncPath(path.dirname(place));
  const linked = repositories.find(({ state }) => state.dir === top && state.common !== top);
  if (linked) await rejoinRepository(project, linked, [...blobsOf(indexes.get(top) ?? []), ...(logged.get(top) ?? [])]);
  for (const { state } of members) {
    const entries = indexes.get(state.dir) ?? [];
    if (entries.length > 0)
      await refreshIndex(project, state, path.join(placeOf(project, state.dir), 'index'), entries);
  }
}

export async function stageGit({ repositories, access, actions }: GitWork, restoring: RestoreContext): Promise<Staged> {
  const { project, command, staging } = restoring;
  const updated = repositories.filter(({ remove }) => !remove);
  const indexed = updated.filter(({ index, rebuild }) => index.size > 0 && !rebuild);
  for (const { state } of indexed) await refuseIfIndexLocked(placeOf(project, state.dir));
  const rebuilds: [Rebuild, StagedRebuild][] = [];
  for (const rebuild of rebuildsFor(project, repositories)) {
    const home = staging.homeFor(toRaw(placeOf(project, rebuild.top)));
    await staging.open([home]);
    rebuilds.push([rebuild, await stageRebuild(project, rebuild, fromRaw(staging.pathIn(home)))]);
  }
  for (const plan of updated) if (!plan.rebuild) await prepareRepository(project, plan);
  await staging.open(indexed.map(({ state }) => toRaw(placeOf(project, state.dir))));

  const files = new FileWriter(project, actions, staging);
  /** By checkout. */
  const failed = new Map<string, Left>();
  const unstaged: Left[] = [];
  const notes: string[] = [];
  const fail = (dir: RawPath, why: string): void => {
    const { workTree } = [...repositories, ...access].find(({ state }) => state.dir === dir)?.state ?? {};
    failed.set(fromRaw(workTree ?? dir) || '.', { path: fromRaw(dir), why, failed: true });
  };
  const attempt = (dir: RawPath, work: () => Promise<void>): Promise<void> =>
    work().catch((error) => fail(dir, explain(error).message));
  const clear = async (dir: RawPath): Promise<void> => {
    const place = placeOf(project, dir);
    if (lstatIfPresent(place))
      notes.push(`What was at ${fromRaw(dir)} is now in ${await setAside(project.store, place)}`);
  };
  const setModes = async (opening: boolean): Promise<void> => {
    for (const plan of access) await attempt(plan.state.dir, async () => restoreModes(project, plan, staging, opening));
  };
  const moved = repositories.filter(({ rebuild, remove }) => rebuild || remove).map(({ state }) => state.dir);

  return {
    touched: moved.filter((dir) => !dir.startsWith('/')),

    async remove() {
      await setModes(true);
      for (const { state } of repositories.filter(({ remove }) => remove))
        await attempt(state.dir, () => clear(state.dir));
    },

    async write(saveAgain) {
      for (const [rebuild, staged] of rebuilds) {
        await attempt(rebuild.top, () =>
          clear(rebuild.top).then(() => putInPlace(project, repositories, rebuild, staged)),
        );
        for (const [dir, flaw] of staged.flaws) {
          const why = `it is back, but ${flaw}. Run: git fsck`;
          failed.set(fromRaw(dir), { path: fromRaw(dir), why, failed: true });
        }
      }
      for (const plan of updated) {
        await attempt(plan.state.dir, async () => {
          if (plan.rebuild) await prepareRepository(project, plan);
          const why = 'the store lacks the version that was staged';
          for (const at of await updateRepository(project, plan, `clawback: ${command}`, staging.newName()))
            unstaged.push({ path: fromRaw(joinRaw(plan.state.workTree ?? '', at)), why, failed: true });
        });
      }
      // Staged only now, since their folders may have come with a rebuild.
      await attempt('.git', async () => {
        await files.stage();
        await files.remove(saveAgain);
        await files.write(saveAgain);
      });
      await setModes(false);
    },

    async check(after, planned) {
      const checked = await files.check(after);
      const git = planned.git.filter(({ repository }) => !failed.has(repository));
      for (const plan of access) checked.left.push(...(await checkAccess(plan, after)));
      return { files: checked.files, git, left: [...checked.left, ...failed.values(), ...unstaged], notes };
    },
  };
}

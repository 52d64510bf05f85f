import fs from 'node:fs';
import path from 'node:path';
import { syncPath } from '../../platform/disk/durable.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { temporaryName } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { FileAction, SaveAgain } from '../../sources/files/restore/file-action.ts';
import { FileWriter } from '../../sources/files/restore/file-writer.ts';
import { placeOf } from '../../sources/git/restore/live-repository.ts';
import { type Rebuild, rebuildsFor, type Staged, stageRebuild } from '../../sources/git/restore/rebuild-repository.ts';
import { blobsOf } from '../../sources/git/restore/return-objects.ts';
import { setAside } from '../../sources/git/restore/set-aside.ts';
import { prepareRepository, rejoinRepository, updateRepository } from '../../sources/git/restore/update-repository.ts';
import { refreshIndex, refuseIfIndexLocked } from '../../sources/git/restore/write-index.ts';
import { knownStores } from '../../store/descriptor.ts';
import { continueLineage } from '../../store/lineage.ts';
import { followFolder, type Project } from '../../store/project.ts';
import type { Draft } from './draft.ts';
import type { Journal } from './journal.ts';
import type { Left } from './plan.ts';

export interface Result {
  failed: Map<FileAction, Left>;
  /** What went wrong with a repository, by its checkout. */
  gitFailed: Map<string, Left>;
  notes: string[];
}

/** Makes the project's folder again, and tells the store that it is the same project. */
async function makeRoot({ root, store, context }: Project): Promise<void> {
  const gone = knownStores(context.home).find(
    ({ descriptor }) => descriptor.path !== root && isInside(descriptor.path, root) && !fs.existsSync(descriptor.path),
  );
  if (gone) {
    throw new ClawbackError(
      'refused',
      `${gone.descriptor.path}, which held this project, is gone too, and must come back first`,
      {
        hint: `clawback -C ${shellWord(gone.descriptor.path)} undo`,
      },
    );
  }
  // The store learns of the folder before it has its name, or a kill would leave what reads as another project.
  const draft = path.join(path.dirname(root), temporaryName());
  fs.mkdirSync(draft, { recursive: true });
  try {
    await followFolder(store, root, draft);
    fs.renameSync(draft, root);
  } catch (error) {
    fs.rmdirSync(draft);
    throw error;
  }
  await syncPath(path.dirname(root));
}

/** Does all that can fail for want of room or of a sound store. Returns what then changes the project. */
export async function prepare(
  project: Project,
  { intent, actions, gitActions }: Draft,
  journal: Journal,
): Promise<(saveAgain: SaveAgain) => Promise<Result>> {
  const { store, root } = project;
  const { repositories, operation } = intent;
  const updated = repositories.filter(({ remove }) => !remove);
  for (const { state, index, rebuild } of updated)
    if (index.size > 0 && !rebuild) await refuseIfIndexLocked(placeOf(project, state.dir));
  if (!fs.existsSync(root) && actions.length > 0) await makeRoot(project);
  const writer = new FileWriter(project, actions, journal);
  await writer.stage();
  const rebuilds: [Rebuild, string, Staged][] = [];
  for (const rebuild of rebuildsFor(project, repositories)) {
    const home = writer.homeFor(toRaw(placeOf(project, rebuild.top)));
    await journal.open([home]);
    const staging = fromRaw(journal.draftIn(home));
    rebuilds.push([rebuild, staging, await stageRebuild(project, rebuild, staging)]);
  }
  for (const plan of updated) if (!plan.rebuild) await prepareRepository(project, plan);
  await journal.open(
    updated
      .filter(({ index, rebuild }) => index.size > 0 && !rebuild)
      .map(({ state }) => toRaw(placeOf(project, state.dir))),
  );

  return async (saveAgain) => {
    const result: Result = { failed: writer.failed, gitFailed: new Map(), notes: [] };
    const attempt = async (dir: RawPath, work: () => Promise<void>): Promise<void> => {
      const { workTree } = repositories.find(({ state }) => state.dir === dir)?.state ?? {};
      await work().catch((error) =>
        result.gitFailed.set(fromRaw(workTree ?? dir) || '.', {
          path: fromRaw(dir),
          why: explain(error).message,
          failed: true,
        }),
      );
    };
    const clear = async (dir: RawPath): Promise<void> => {
      const place = placeOf(project, dir);
      if (lstatIfPresent(place))
        result.notes.push(`What was at ${fromRaw(dir)} is now in ${await setAside(store, place)}`);
    };
    for (const { state } of repositories.filter(({ remove }) => remove))
      await attempt(state.dir, () => clear(state.dir));
    await writer.commit(saveAgain);

    for (const [{ top, members }, staging, { indexes, incomplete }] of rebuilds) {
      await attempt(top, async () => {
        const place = placeOf(project, top);
        await clear(top);
        fs.mkdirSync(path.dirname(place), { recursive: true });
        for (const { state } of members.filter((member) => member.state.dir === member.state.common)) {
          await continueLineage(
            store,
            path.join(staging, path.relative(place, placeOf(project, state.dir))),
            state.lineage,
          );
        }
        fs.renameSync(staging, place);
        await syncPath(path.dirname(place));
        const linked = repositories.find(({ state }) => state.dir === top && state.common !== top);
        if (linked) await rejoinRepository(project, linked, blobsOf(indexes.get(top) ?? []));
        for (const { state } of members) {
          const entries = indexes.get(state.dir) ?? [];
          if (entries.length > 0)
            await refreshIndex(project, state, path.join(placeOf(project, state.dir), 'index'), entries);
        }
      });
      for (const dir of incomplete)
        result.gitFailed.set(fromRaw(dir), {
          path: fromRaw(dir),
          why: 'it is back, but the store lacks part of its history. Run: git fsck',
          failed: true,
        });
    }
    for (const plan of updated) {
      await attempt(plan.state.dir, async () => {
        if (plan.rebuild) await prepareRepository(project, plan);
        await updateRepository(project, plan, `clawback: ${operation.command}`, journal.draftName());
      });
    }
    const gitWriter = new FileWriter(project, gitActions, journal);
    await attempt('.git', () => gitWriter.stage().then(() => gitWriter.commit(saveAgain)));
    for (const [action, left] of gitWriter.failed) result.failed.set(action, left);
    return result;
  };
}

import fs from 'node:fs';
import type { Snapshot } from '../../store/snapshot.ts';
import { diffOutside } from '../../store/tree-diff.ts';
import type { Extras } from '../capture-run.ts';
import type { Remarks } from '../description.ts';
import type { Source, Target, Work } from '../source.ts';
import { captureFiles } from './capture-files.ts';
import type { FileDifference } from './diff-files.ts';
import { combineFileChanges, diffFiles, fileChangeMatters, harmsUnsaved } from './diff-files.ts';
import { describeAction } from './restore/file-action.ts';

export interface FileWork extends Work, Partial<Remarks> {}

/** The paths outside the project that the changes lie under, and that `now` has not looked at. */
function unseenPaths(target: Target<FileDifference>, now: Snapshot): Required<Pick<Extras, 'outside' | 'places'>> {
  const changes = target.kind === 'reverse' ? target.changes.filter(({ path }) => path.startsWith('/')) : [];
  const seen = [...new Set(changes.map(({ from }) => from))];
  return {
    outside: seen.flatMap(({ outside }) => [...outside.keys()]).filter((at) => !now.outside.has(at)),
    places: seen.flatMap(({ manifest }) => manifest.places ?? []).filter(({ path }) => !now.outside.has(path)),
  };
}

/** The project's files and folders, and those outside it that a snapshot holds. */
export const filesSource: Source<FileDifference, FileWork> = {
  capture: captureFiles,
  combine: combineFileChanges,
  matters: fileChangeMatters,

  async diff(from, to) {
    const changes: FileDifference[] = [];
    for (const change of [...(await diffFiles(from, to)), ...(await diffOutside(from, to))])
      changes.push({ ...change, from, unsaved: change.before?.kind === 'skipped' && (await harmsUnsaved(change, to)) });
    return changes;
  },

  async plan(target, { project, now, leaving }) {
    const unseen = unseenPaths(target, now);
    if (unseen.outside.length > 0) return { actions: [], needs: unseen };
    const { wantedFiles } = await import('./restore/wanted-files.ts');
    const { pathsToForce, planFiles } = await import('./restore/plan-files.ts');
    const { runawayNotes } = await import('./restore/full-disk.ts');
    const { reinstallNotes } = await import('./restore/reinstall.ts');
    const { keepDataFoldersWhole } = await import('./restore/whole-data-folders.ts');
    const { aroundPrograms } = await import('./restore/open-in-programs.ts');
    const { withoutBusyClashes } = await import('./restore/live-writers.ts');
    const whole = await keepDataFoldersWhole(project, target, now, await wantedFiles(target, now));
    const wanted = await withoutBusyClashes(project, whole);
    const { clashes, left = [], warnings = [], notes } = wanted;
    const { files, ...inUse } = await aroundPrograms(project, wanted.files, target.kind === 'reverse' && target.force);
    const planned = await planFiles(project, now, files, leaving);
    const needs = { forced: pathsToForce(files) };
    return {
      actions: planned.actions,
      left: [...planned.left, ...left, ...inUse.left],
      warnings: [...warnings, ...inUse.warnings],
      notes: [...(notes ?? []), ...runawayNotes(planned.actions), ...reinstallNotes(planned.actions)],
      clashes,
      needs,
    };
  },

  describe: async ({ actions, left, warnings, notes }) => ({
    files: actions.map(describeAction),
    left,
    warnings,
    notes,
  }),

  async stage({ actions }, { project, staging }) {
    const { makeRoot } = await import('./restore/make-root.ts');
    const { FileWriter } = await import('./restore/file-writer.ts');
    if (actions.some(({ path }) => !path.startsWith('/')) && !fs.existsSync(project.root)) await makeRoot(project);
    const writer = new FileWriter(project, actions, staging);
    await writer.stage();
    return writer;
  },
};

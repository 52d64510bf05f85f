import { commandLine } from '../../engine/restore/command-line.ts';
import { interruptedOperation, leftJournal } from '../../engine/restore/journal.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { plural } from '../../platform/text/format.ts';
import { isHomeProject, placesFolder } from '../../store/home-store.ts';
import type { Project } from '../../store/project.ts';
import { clearLeftovers } from '../repair/clear-leftovers.ts';
import { belongsTo, damagedMetadata, namelessStores, reclaimStore, repairMetadata } from '../repair/repair-metadata.ts';
import { repairContents, repairRecords } from '../repair/repair-store.ts';
import { unlistedSnapshots } from '../repair/repair-timeline.ts';
import { countWrongRefs } from '../repair/snapshot-refs.ts';
import { verifySnapshots } from '../repair/verify.ts';
import { withUpkeepLock } from '../retention/upkeep-lock.ts';
import { type Check, type CheckResult, FIX } from './finding.ts';

const NAMED = 3;
const some = (names: string[]): string =>
  names.slice(0, NAMED).join(', ') + (names.length > NAMED ? ` and ${names.length - NAMED} more` : '');

export const lostStores: Check = ({ context, project }) =>
  namelessStores(context.home).map((dir): CheckResult => {
    const message = `${dir} no longer says which project it belongs to`;
    if (project && belongsTo(project, dir))
      return { status: 'fault', message, fix: FIX, repair: () => reclaimStore(project, dir) };
    return {
      status: 'warning',
      message,
      fix: `Run \`${FIX}\` in that project. Plain git can still read its snapshots.`,
    };
  });

export const frameCheck: Check = ({ project }) => {
  const store = project?.store;
  const damaged = store?.timeline.size ? damagedMetadata(store) : [];
  if (!store || damaged.length === 0) return [];
  const message = `Parts of the store are damaged: ${some(damaged)}`;
  return [{ status: 'fault', message, fix: FIX, repair: () => store.withLock(repairMetadata) }];
};

export const timelineCheck: Check = async ({ project }) => {
  if (!project?.store.exists) return [];
  const { store } = project;
  const mend = { fix: FIX, repair: () => repairRecords(project) };
  const [lines, unlisted] = [store.timeline.damagedLines(), await unlistedSnapshots(store)];
  if (unlisted.length > 0)
    return [{ status: 'fault', message: `The timeline has lost ${plural(unlisted.length, 'snapshot')}`, ...mend }];
  if (lines > 0) return [{ status: 'warning', message: `The timeline has ${plural(lines, 'damaged line')}`, ...mend }];
  // A snapshot that is being taken has its record a moment before its ref.
  const refs = countWrongRefs(store) && (await store.withLock(async () => countWrongRefs(store)));
  const message = `Plain git cannot find every snapshot: ${plural(refs, 'ref')} missing or damaged`;
  return refs > 0 ? [{ status: 'warning', message, ...mend }] : [];
};

export const leftoversCheck: Check = ({ project }) => {
  if (!project || !leftJournal(project.store)) return [];
  const { store } = project;
  const cut = interruptedOperation(store);
  const message = cut
    ? `A clawback ${cut.command} was interrupted, and may have left drafts in the project. \`${cut.resume}\` finishes it, and all that it replaced is in ${cut.before}`
    : 'A restore was interrupted, and may have left drafts in the project';
  return [
    { status: 'warning', message, fix: FIX, repair: () => store.withLock((writer) => clearLeftovers(project, writer)) },
  ];
};

function adviceOnLoss(project: Project): string {
  const holdsState = isInside(placesFolder(project.context.home), project.store.dir) && !isHomeProject(project);
  if (holdsState) return '`clawback state verify` lists what is lost.';
  const [verify, restore] = [commandLine(project, 'verify'), commandLine(project, 'restore', 'ID', 'PATH')];
  return `\`${verify}\` lists what is lost. The rest can be restored by name: ${restore}`;
}

export const contentsCheck: Check = async ({ project, thorough }) => {
  if (!thorough || !project?.store.timeline.newest()) return [];
  const { ok, snapshots, problems } = await verifySnapshots(project, undefined, { readOnly: true });
  if (ok) return [{ status: 'ok', message: `Read back whole: ${plural(snapshots.length, 'snapshot')}` }];
  const hurt = snapshots.filter((snapshot) => !snapshot.ok);
  const parts = [...new Set(hurt.flatMap(({ damaged }) => damaged))];
  const message =
    hurt.length > 0 ? `${some(parts)} cannot be read from ${some(hurt.map(({ id }) => id))}` : some(problems);
  // A clean-up that ran beside it would pack the very files that it moves.
  const repair = (): Promise<void> => withUpkeepLock(project.store, () => repairContents(project));
  return [{ status: 'fault', message, fix: adviceOnLoss(project), repair }];
};

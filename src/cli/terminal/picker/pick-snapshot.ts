import { lookAtProject, previewRestore, type RestoreChoice, restoreChoices } from '../../../features/history/index.ts';
import { formatBytes, plural } from '../../../platform/text/format.ts';
import { localDateTime, timeAgo } from '../../../platform/text/time.ts';
import type { Project } from '../../../store/project.ts';
import { shortId } from '../../../store/records.ts';
import { noSnapshotsError } from '../../../store/resolve-snapshot.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { type DamageMemo, seemsSound } from '../../../store/snapshot-damage.ts';
import { clip } from '../clip.ts';
import { patchLines } from '../patch.ts';
import type { TextSpan } from '../terminal.ts';
import { pick } from './pick.ts';

function wordsOf({ record, prompt }: RestoreChoice): (string | undefined)[] {
  const { id, at, kind, tags = {}, checkpoint, reason } = record;
  return [id, localDateTime(at), kind, checkpoint, reason, prompt, ...Object.values(tags)];
}

function rowOf({ record }: RestoreChoice, columns: number, isDamaged: boolean): string {
  const start = `${shortId(record.id)}  ${localDateTime(record.at).slice(5)}  `;
  const marks = `${isDamaged ? '(damaged) ' : ''}${record.machine ? `(from ${record.machine}) ` : ''}`;
  return start + clip(marks + record.reason, columns - start.length);
}

function detailsOf({ record, prompt }: RestoreChoice, columns: number, isDamaged: boolean): TextSpan[] {
  const { id, at, kind, files, bytes, branch, scope } = record;
  const facts = [id, timeAgo(at), kind, plural(files, 'file'), formatBytes(bytes), branch].filter(Boolean);
  const damage: TextSpan[] = [
    ['red', 'This snapshot is damaged, and cannot be chosen.'],
    `To see how: clawback verify ${id}`,
  ];
  return [
    ['bold', clip(facts.join(', '), columns)],
    ...(prompt ? [clip(`Prompt: ${prompt}`, columns)] : []),
    ...(scope ? [clip(`Scope: ${scope.join(', ')}`, columns)] : []),
    ...(isDamaged ? damage : []),
  ];
}

async function diffLines(now: Snapshot, { record }: RestoreChoice): Promise<TextSpan[]> {
  const { files, patches } = await previewRestore(now, record);
  if (files === 0) return ['The files are as they are now.'];
  const rest = files > patches.length ? [`… and ${plural(files - patches.length, 'more file')}`] : [];
  return [
    ['yellow', `From now back to then, ${plural(files, 'file differs', 'files differ')}:`],
    ...patches.flatMap(patchLines),
    ...rest,
  ];
}

/** Lets a person choose a snapshot, on the whole screen. Undefined if they leave. */
export async function pickSnapshot(project: Project): Promise<string | undefined> {
  const choices = restoreChoices(project);
  if (choices.length === 0) throw noSnapshotsError(project);
  const now = await lookAtProject(project);
  const memo: DamageMemo = new Map();
  const picked = await pick({
    ...{ question: 'Restore which snapshot?', noun: 'snapshot', next: 'preview' },
    ...{ choices, wordsOf, rowOf, detailsOf },
    diffOf: (choice) => diffLines(now, choice),
    isSound: ({ record }) => seemsSound(project.store, record, memo),
  });
  return picked?.record.id;
}

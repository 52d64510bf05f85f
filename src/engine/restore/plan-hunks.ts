import { applyPatch, structuredPatch } from 'diff';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { isBinary } from '../../platform/text/text-file.ts';
import { contentOf } from '../../store/content/content.ts';
import { addContent } from '../../store/content/write-content.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { Project } from '../../store/project.ts';
import type { ListedFile } from './goal.ts';
import { makePlan } from './make-plan.ts';
import type { Plan, RestoreRequest } from './plan.ts';

/** The bytes with some hunks of their diff applied. Latin-1 keeps every byte, whatever the file's encoding. */
function withHunks(now: Buffer, wanted: Buffer, numbers: number[]): Buffer | undefined {
  const text = now.toString('latin1');
  const patch = structuredPatch('', '', text, wanted.toString('latin1'), '', '', { context: 3 });
  if (numbers.some((number) => !patch.hunks[number - 1])) return undefined;
  const hunks = patch.hunks.filter((_, index) => numbers.includes(index + 1));
  const result = applyPatch(text, { ...patch, hunks }, { autoConvertLineEndings: false });
  return result === false ? undefined : Buffer.from(result, 'latin1');
}

async function partOf(project: Project, file: ListedFile, numbers: number[]): Promise<ListedFile> {
  const { store } = project;
  const { now, wanted, path } = file;
  // What is made, deleted, secret or not text is shown as one hunk.
  if (now?.kind !== 'file' || wanted?.kind !== 'file' || [now, wanted].some((side) => side.pieces || side.sealed))
    return file;
  const sides = [await store.read(now), await store.read(wanted)] as const;
  if (sides.some((side) => isBinary(side)) || now.id === wanted.id) return file;
  const bytes = withHunks(...sides, numbers);
  if (!bytes)
    throw new ClawbackError('usage', `${fromRaw(path)} has no hunks numbered ${numbers.join(', ')}`, {
      hint: 'clawback undo --dry-run --diff',
    });
  const batch = new ObjectBatch(store);
  const content = await addContent(batch, bytes);
  await batch.commit();
  return { ...file, wanted: { kind: 'file', ...contentOf(content), mode: now.mode }, merged: true };
}

/** Holds an undo's plan to some hunks. The turn stays open, so a later undo reverses the rest. */
export function withOnlyHunks(project: Project, { basis }: Plan, hunks: Record<string, number[]>): Promise<Plan> {
  const chosen = Object.entries(hunks).filter(([, numbers]) => numbers.length > 0);
  const ask = async (): Promise<RestoreRequest> => {
    const files: ListedFile[] = [];
    for (const [name, numbers] of chosen) {
      const file = basis.contents.find(({ path }) => fromRaw(path) === name);
      if (!file)
        throw new ClawbackError('not_found', `This undo does not change ${name}`, { hint: 'clawback undo --dry-run' });
      files.push(await partOf(project, file, numbers));
    }
    const { request } = basis;
    return {
      ...request,
      goal: { kind: 'files', files, replace: true },
      target: `part of ${request.target}`,
      inPart: 'hunks',
      left: [],
      notes: [],
    };
  };
  return makePlan(project, ask, basis.extras);
}

import { drafts } from '../../engine/restore/draft.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import { hasContent } from '../../store/entry.ts';
import { type FilePatch, filePatch } from './file-patch.ts';

/** What a plan that has not been applied would do to each file's content. */
export async function* planPatches(plan: Plan): AsyncGenerator<FilePatch> {
  const draft = drafts.get(plan);
  for (const { path, now, wanted, source } of draft?.actions ?? []) {
    if (!draft || !(hasContent(now) || hasContent(wanted))) continue;
    yield filePatch(path, { store: draft.now.store, entry: now }, { store: source.store, entry: wanted });
  }
}

import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { readJsonIfSound } from '../../platform/disk/read.ts';
import { fromRaw, type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import { describeSkip, type SkippedEntry, type SkipReason } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import type { Capture } from './capture.ts';

/** A path that a snapshot does not hold. */
export interface LeftOut {
  path: string;
  reason: SkipReason;
  why: string;
}

export function leftOutOf(at: RawPath, entry: Omit<SkippedEntry, 'kind'>): LeftOut {
  return { path: fromRaw(at) + (entry.folder ? '/' : ''), reason: entry.reason, why: describeSkip(entry) };
}

/** Says of each secret file, once, that it is sealed. Returns the first of the files that the capture missed. */
export async function tellOfSecrets({ store, context, root }: Project, { summary }: Capture): Promise<LeftOut[]> {
  const notable = (summary.notable ?? []).map(([at, kind]) => [relativeRaw(toRaw(root), at), kind] as const);
  const file = path.join(store.dir, 'told.json');
  const told = readJsonIfSound<string[]>(file) ?? [];
  const sealed = notable.flatMap(([at, kind]) => (kind === 'sealed' && !told.includes(fromRaw(at)) ? fromRaw(at) : []));
  if (sealed.length > 0) {
    context.warn(
      `Secret files are sealed in snapshots, and never leave this machine: ${sealed.join(', ')}. To leave them out: clawback config set keep_secrets false`,
    );
    await writeAtomically(file, JSON.stringify([...told, ...sealed]), { sync: false });
  }
  return notable.flatMap(([at, reason]) => (reason === 'sealed' ? [] : leftOutOf(at, { reason })));
}

import fs from 'node:fs';
import { ancestorsOf, onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import type { StateReader } from '../capture/state-reader.ts';
import { databaseOfSidecar, look, walk } from '../capture/walk.ts';
import { byPath, hasContent, isSealed, type StateEntry, sha256 } from '../format/entries.ts';
import type { StateTarget } from './targets.ts';

export type StateAction = 'create' | 'replace' | 'remove' | 'same' | 'keep' | 'leave';

export interface StateStep extends StateTarget {
  action: StateAction;
  /** What is there now. */
  now?: StateEntry;
  /** Why it is left alone. */
  reason?: string;
}

type StateComparison = Pick<StateStep, 'action' | 'reason'>;

const leave = (reason: string): StateComparison => ({ action: 'leave', reason });

/** What an `absent` entry knows its successor by. */
export const identityOf = ({ kind, digest, detail }: StateEntry): string =>
  kind === 'symlink' ? sha256(detail) : digest;

/** Only what the restore made, and nobody has changed since, goes again. */
function judgeAbsent({ detail, digest }: StateEntry, now: StateEntry | undefined): StateComparison {
  if (!now) return { action: 'same' };
  const isAsMade = now.kind === detail && identityOf(now) === digest;
  return { action: isAsMade ? 'remove' : 'keep' };
}

function judge(entry: StateEntry, now: StateEntry | undefined): StateComparison {
  if (entry.kind === 'absent') return judgeAbsent(entry, now);
  if (!now) return { action: 'create' };
  if (now.kind === 'skipped') return leave(now.detail);
  if (entry.kind === 'dir') return now.kind === 'dir' ? { action: 'same' } : leave('it is no longer a folder');
  if (now.kind === 'dir') return leave('it is a folder now');
  const isSame = now.digest === entry.digest && now.detail === entry.detail && now.mode === entry.mode;
  return { action: isSame ? 'same' : 'replace' };
}

const isFolder = (name: RawPath): boolean => look(name)?.kind === 'dir';

/** A folder that the restore made stays if anything in it does. */
function keepFullFolders(steps: StateStep[]): void {
  const going = new Set(steps.filter(({ action }) => action === 'remove').map(({ path }) => path));
  for (const step of steps.toReversed()) {
    if (step.action !== 'remove' || step.now?.kind !== 'dir') continue;
    const inside = fs.readdirSync(onDisk(step.path), 'latin1').map((name) => `${step.path}/${name}`);
    if (inside.every((name) => going.has(name) || going.has(databaseOfSidecar(name) ?? ''))) continue;
    step.action = 'keep';
    going.delete(step.path);
  }
}

/** Holds each target against what is there now. Files that came later are in the result too, as `keep`. */
export async function compare(reader: StateReader, targets: StateTarget[]): Promise<StateStep[]> {
  const steps = new Map<RawPath, StateStep>();
  for (const target of targets.toSorted(byPath)) {
    const { entry, path } = target;
    if (entry.kind === 'skipped') continue;
    const seen = look(path);
    const isComparable = seen && hasContent(seen) && entry.digest !== '';
    const [now] = isComparable ? await reader.read({ ...seen, seal: isSealed(entry.digest) }) : [seen];
    let verdict = judge(entry, now);
    const parent = verdict.action === 'create' ? ancestorsOf(path).find((folder) => folder && look(folder)) : undefined;
    if (parent && !isFolder(parent)) verdict = leave('something that is not a folder is in its way');
    // Writing a damaged database back as a file clears its journals, so they must follow it.
    const database = steps.get(databaseOfSidecar(path) ?? '');
    if (verdict.action === 'same' && hasContent(entry) && database?.action === 'replace')
      verdict = { action: 'replace' };
    steps.set(path, { ...target, now, ...verdict });
  }
  const folders = new Set(targets.filter(({ entry }) => entry.kind === 'dir').map(({ path }) => path));
  const tops = [...folders].filter((folder) => !ancestorsOf(folder).some((above) => folders.has(above)));
  for (const now of walk(tops.map((path) => ({ path })))) {
    const isJournal = steps.get(databaseOfSidecar(now.path) ?? '')?.entry.kind === 'database';
    if (now.kind === 'dir' || steps.has(now.path) || isJournal) continue;
    steps.set(now.path, { entry: now, path: now.path, now, action: 'keep' });
  }
  const sorted = [...steps.values()].sort(byPath);
  keepFullFolders(sorted);
  return sorted;
}

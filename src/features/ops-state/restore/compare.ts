import fs from 'node:fs';
import { ancestorsOf, onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import type { StateReader } from '../capture/state-reader.ts';
import { databaseOfSidecar, look, walk } from '../capture/walk.ts';
import { byPath, type Entry, hasContent, isSealed, sha256 } from '../format/entries.ts';
import type { Target } from './targets.ts';

export type Action = 'create' | 'replace' | 'remove' | 'same' | 'keep' | 'leave';

export interface Step extends Target {
  action: Action;
  /** What is there now. */
  now?: Entry;
  /** Why it is left alone. */
  reason?: string;
}

type Verdict = Pick<Step, 'action' | 'reason'>;

const leave = (reason: string): Verdict => ({ action: 'leave', reason });

/** What an `absent` entry knows its successor by. */
export const identityOf = ({ kind, digest, detail }: Entry): string => (kind === 'symlink' ? sha256(detail) : digest);

/** Only what the restore made, and nobody has changed since, goes again. */
function judgeAbsent({ detail, digest }: Entry, now: Entry | undefined): Verdict {
  if (!now) return { action: 'same' };
  const isAsMade = now.kind === detail && identityOf(now) === digest;
  return { action: isAsMade ? 'remove' : 'keep' };
}

function judge(entry: Entry, now: Entry | undefined): Verdict {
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
function keepFullFolders(steps: Step[]): void {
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
export async function compare(reader: StateReader, targets: Target[]): Promise<Step[]> {
  const steps = new Map<RawPath, Step>();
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

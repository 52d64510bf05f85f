import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { plural } from '../platform/text/format.ts';
import { localDateTime, parseMoment } from '../platform/text/time.ts';
import { homeStoreDir, isHomeProject } from './home-store.ts';
import { earlierStores, type Project } from './project.ts';
import { type SnapshotRecord, shortId } from './records.ts';
import type { Store } from './store.ts';

/** A snapshot, and the store that has it: the project's own, or that of an earlier folder at the same path. */
export interface FoundSnapshot {
  store: Store;
  record: SnapshotRecord;
}

function first<T>(items: Iterable<T>, matches: (item: T) => boolean): T | undefined {
  for (const item of items) if (matches(item)) return item;
  return undefined;
}

function findByName({ timeline }: Store, name: string): SnapshotRecord | undefined {
  if (name.startsWith('chk_')) return timeline.find(name);
  const digits = name.toLowerCase();
  if (!/^[0-9a-f]{4,64}$/.test(digits)) return undefined;
  const mentions = [...timeline.snapshots(digits)];
  const short = mentions.filter(({ id }) => shortId(id) === digits);
  // A hash that checkpoints share names the first of them, and this machine's before another's.
  const hashed = mentions
    .filter(({ checkpoint }) => checkpoint?.startsWith(digits))
    .sort((a, b) => Number(!a.machine) - Number(!b.machine));
  const named = short.length > 0 ? short : [...new Map(hashed.map((record) => [record.checkpoint, record])).values()];
  if (named.length > 1) {
    throw new ClawbackError('usage', `${name} names ${named.length} snapshots`, {
      details: named.map(({ id, reason }) => `${id}  ${reason}`),
      hint: 'Use the whole id.',
    });
  }
  return named[0];
}

function findByPlace({ timeline }: Store, name: string): SnapshotRecord | undefined {
  const back = /^@(\d+)$/.exec(name)?.[1];
  const moment = back === undefined ? parseMoment(name, 'end') : undefined;
  if (back === undefined && !moment) return undefined;
  let seen = 0;
  let oldest: SnapshotRecord | undefined;
  const isThere = (record: SnapshotRecord): boolean => {
    oldest = record;
    return moment ? Date.parse(record.at) <= moment.getTime() : seen++ === Number(back);
  };
  // A time means this folder as it was then, and what was pulled from elsewhere only if nothing here is so old.
  const own = moment && first(timeline.listed({ interim: true }), (record) => !record.machine && isThere(record));
  const found = own ?? first(moment ? timeline.listed() : timeline.numbered(), isThere);
  if (found || !oldest) return found;
  const limit = moment
    ? `the oldest is from ${localDateTime(oldest.at)}`
    : `there ${seen === 1 ? 'is' : 'are'} ${plural(seen, 'snapshot')}`;
  throw new ClawbackError('not_found', `No snapshot is as far back as ${name}: ${limit}`, { hint: 'clawback list' });
}

/** By its id, its six digits, a checkpoint's hash, `@N` or a time. Undefined if the name is none of these. */
export function findSnapshot(project: Project, name: string): FoundSnapshot | undefined {
  const { store } = project;
  const record = findByName(store, name) ?? findByPlace(store, name);
  if (record) return { store, record };
  for (const earlier of earlierStores(project)) {
    const old = findByName(earlier, name);
    if (old) return { store: earlier, record: old };
  }
  return undefined;
}

/** Says where the snapshots are of an earlier folder at the same path, if there was one. */
export function newFolderError(project: Project): ClawbackError | undefined {
  const [old] = earlierStores(project).flatMap(
    ({ timeline }) => first(timeline.listed(), ({ files }) => files > 0) ?? [],
  );
  if (!old) return undefined;
  return new ClawbackError('not_found', `${project.root} is a new folder, with nothing of its own to go back to`, {
    details: [`The folder that was here before was last saved in ${old.id} (${localDateTime(old.at)}).`],
    hint: `clawback restore ${old.id}`,
  });
}

/** A repository gets a store of its own when a call reaches it, but a plain folder goes into the caller's. */
const mayBeSavedElsewhere = ({ root, context }: Project): boolean =>
  !fs.existsSync(path.join(root, '.git')) && fs.existsSync(homeStoreDir(context.home));

export const noSnapshotsError = (project: Project): ClawbackError =>
  newFolderError(project) ??
  (isHomeProject(project)
    ? new ClawbackError('not_found', 'This is no project, and no agent has worked here yet', {
        hint: 'clawback projects',
      })
    : new ClawbackError('not_found', `There is no snapshot of ${project.root} yet`, {
        details: mayBeSavedElsewhere(project)
          ? ['What an agent did here is undone from the folder that it started in: clawback status --all']
          : [],
        hint: 'clawback snapshot',
      }));

export function resolveSnapshot(project: Project, name: string): FoundSnapshot {
  const found = findSnapshot(project, name);
  if (found) return found;
  if (!project.store.timeline.newest()) throw noSnapshotsError(project);
  if (/^op_[0-9a-f]+$/.test(name))
    throw new ClawbackError('usage', `${name} is the id of a turn or a step, not of a snapshot`, {
      hint: `To see what it did, and the command that undoes it: clawback show ${name} --diff`,
    });
  throw new ClawbackError('not_found', `Snapshot ${name} not found`, {
    details: ["Name one by its id, its last six digits, a checkpoint's hash, @N (N back) or a time such as 10m."],
    hint: 'clawback list',
  });
}

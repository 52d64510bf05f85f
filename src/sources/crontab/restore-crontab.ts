import { explain } from '../../platform/errors/system-error.ts';
import { plural } from '../../platform/text/format.ts';
import { contentOf } from '../../store/content/content.ts';
import type { FileEntry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import type { DataChange, Left } from '../description.ts';
import { mergeContent } from '../files/restore/merge-content.ts';
import type { Staged, Work } from '../source.ts';
import { crontab } from './table.ts';

export interface CrontabDifference {
  before: FileEntry;
  after: FileEntry;
  store: Store;
}

export interface CrontabWork extends Work {
  /** From the table as it is now to the one that is wanted. */
  change?: CrontabDifference;
  left?: Left[];
}

const textsOf = ({ before, after, store }: CrontabDifference): Promise<string[]> =>
  Promise.all([before, after].map(async (entry) => (await store.read(entry)).toString('latin1')));

/** Only counts: a job's line may hold a secret. */
export async function summarizeCrontab(changes: CrontabDifference[]): Promise<DataChange[]> {
  const [newest, oldest] = [changes[0], changes.at(-1)];
  if (!newest || !oldest || oldest.before.id === newest.after.id) return [];
  const texts = await textsOf({ ...newest, before: oldest.before });
  const [before = [], after = []] = texts.map((text) => text.split('\n').filter(Boolean));
  const added = after.filter((line) => !before.includes(line)).length;
  const removed = before.filter((line) => !after.includes(line)).length;
  return [{ kind: 'crontab', what: `${plural(added, 'line')} added, ${removed} removed` }];
}

/** Takes changes, which are newest first, out of the present table, and keeps the lines that others have changed. */
export async function planCrontab(
  changes: CrontabDifference[],
  present: FileEntry | undefined,
  force = false,
): Promise<CrontabWork> {
  const store = changes[0]?.store;
  if (!present || !store)
    return { actions: [], left: [{ path: 'crontab', why: 'it cannot be read, so it stays as it is', failed: true }] };
  let wanted = present;
  for (const { before, after } of changes) {
    const merged = await mergeContent(store, wanted, after, before);
    if (!merged && !force) return { actions: [], clashes: new Map([['crontab', 'the same lines were changed since']]) };
    wanted = { ...present, ...contentOf(merged ?? before) };
  }
  return { actions: [], change: wanted.id === present.id ? undefined : { before: present, after: wanted, store } };
}

export async function stageCrontab({ context }: Project, change: CrontabDifference): Promise<Staged> {
  const [saved, wanted = ''] = await textsOf(change);
  let why: string | undefined;
  async function replace(): Promise<string | undefined> {
    if ((await crontab(context, '-l')) !== saved) return 'it was changed meanwhile, so it stays as it is';
    await crontab(context, wanted ? '-' : '-r', wanted);
    return (await crontab(context, '-l')) === wanted ? undefined : 'it was written, but is not as it should be now';
  }
  return {
    touched: [],
    remove: async () => {},
    async write() {
      why = await replace().catch((error) => [explain(error).message, ...explain(error).details].join(': '));
    },
    check: async () =>
      why ? { left: [{ path: 'crontab', why, failed: true }] } : { data: await summarizeCrontab([change]) },
  };
}

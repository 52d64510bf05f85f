import { errorMessage } from '../../platform/errors/system-error.ts';
import { contentOf } from '../../store/content/content.ts';
import { addContent } from '../../store/content/write-content.ts';
import type { FileEntry } from '../../store/entry.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { NOTHING_STAGED, type Source } from '../source.ts';
import type { CrontabDifference, CrontabWork } from './restore-crontab.ts';
import { crontabFolders } from './watched.ts';

const CRONTAB = 'crontab';

/** Undefined where it was not read. No table is an empty one. */
function tableIn({ sources }: Snapshot): FileEntry | undefined {
  const entry = sources.get(CRONTAB);
  return entry?.kind === 'file' ? entry : undefined;
}

const restoring = (): Promise<typeof import('./restore-crontab.ts')> => import('./restore-crontab.ts');

/** The user's crontab. Only the home store holds it. */
export const crontabSource: Source<CrontabDifference, CrontabWork> = {
  async capture({ project, batch, content }) {
    if (!isHomeProject(project) || !crontabFolders(project)) return;
    const { crontab } = await import('./table.ts');
    const table = await crontab(project.context, '-l').catch((error) => {
      // A user who may not use cron has no table to lose.
      if (!/not allowed|not permitted|denied/i.test(String(error.details))) project.context.warn(errorMessage(error));
    });
    if (table === undefined) return;
    const added = await addContent(batch, Buffer.from(table, 'latin1'), { sealed: true });
    content.sources.set(CRONTAB, { kind: 'file', ...contentOf(added), mode: 0o600 });
  },

  async diff(from, to) {
    const [before, after] = [tableIn(from), tableIn(to)];
    return before && after && before.id !== after.id ? [{ before, after, store: from.store }] : [];
  },
  matters: () => true,
  summarize: async (changes) => (await restoring()).summarizeCrontab(changes),

  async plan(target, { now }) {
    const wanted = target.kind === 'restore' && target.selection.has('') ? tableIn(target.snapshot) : undefined;
    const present = tableIn(now);
    const restored = wanted && present ? [{ before: wanted, after: present, store: now.store }] : [];
    const changes = target.kind === 'reverse' ? target.changes : restored;
    const force = target.kind === 'reverse' && target.force;
    return changes.length > 0 ? (await restoring()).planCrontab(changes, present, force) : { actions: [] };
  },

  describe: async ({ change, left }) => ({
    left,
    data: change && (await (await restoring()).summarizeCrontab([change])),
  }),

  async stage({ change }, { project }) {
    if (change) return (await restoring()).stageCrontab(project, change);
    return NOTHING_STAGED;
  },
};

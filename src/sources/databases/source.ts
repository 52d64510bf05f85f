import type { Snapshot } from '../../store/snapshot.ts';
import { NOTHING_STAGED, type Source } from '../source.ts';
import { findConfiguration } from './config/find-configuration.ts';
import type { DatabaseDifference } from './diff-databases.ts';
import type { DatabaseWork } from './restore/plan-databases.ts';
import { DATABASES } from './state.ts';

const NO_WORK: DatabaseWork = { actions: [], restores: [], remarks: {} };

const hasDatabases = ({ sources, manifest }: Snapshot): boolean =>
  sources.has(DATABASES) || Boolean(manifest.places?.some((place) => place.database));

/** The databases on local servers that the project's configuration names. A project with none loads no more than this. */
export const databasesSource: Source<DatabaseDifference, DatabaseWork> = {
  async capture(run) {
    const { servers } = await findConfiguration(run);
    if (servers) await (await import('./capture-databases.ts')).captureDatabases(run, servers);
  },

  diff: async (from, to) =>
    to.sources.has(DATABASES) ? (await import('./diff-databases.ts')).diffDatabases(from, to) : [],
  combine: async (changes) =>
    changes.length > 1 ? (await import('./diff-databases.ts')).combineDifferences(changes) : changes,
  matters: ({ keys, before, after }, isOwned) =>
    keys.length > 0 || (isOwned && before.entry.kind === 'folder' && after.entry.kind === 'skipped'),
  summarize: async (changes) => (await import('./summarize-databases.ts')).summarizeDatabases(changes),

  async plan(target, planning) {
    const isConcerned =
      target.kind === 'reverse'
        ? target.changes.length > 0 || hasDatabases(planning.now)
        : target.kind === 'restore' && hasDatabases(target.snapshot);
    return isConcerned ? (await import('./restore/plan-databases.ts')).planDatabases(target, planning) : NO_WORK;
  },

  describe: async ({ restores, remarks }) => ({ ...remarks, data: restores.flatMap(({ changes }) => changes) }),

  async stage({ restores }, { project }) {
    if (restores.length > 0) return (await import('./restore/stage-databases.ts')).stageDatabases(project, restores);
    return NOTHING_STAGED;
  },
};

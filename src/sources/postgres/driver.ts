import type { Driver } from '../databases/driver.ts';
import { stampOf } from './stamp.ts';

/** PostgreSQL 9.6 and newer. The schema is read with pg_dump, and the rows with COPY. */
export const postgresDriver: Driver = {
  stamp: stampOf,
  read: async (...args) => (await import('./read-database.ts')).readDatabase(...args),
  stage: async (...args) => (await import('./stage-restore.ts')).stageRestore(...args),
};

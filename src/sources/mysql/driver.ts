import fs from 'node:fs';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { digestOf } from '../../platform/text/digest.ts';
import type { Driver, LocalDatabase } from '../databases/driver.ts';
import { withMysql } from './connect.ts';
import { journalFile } from './journal.ts';

/**
 * A statement is counted when it begins, so the rest show that one has gone on or ended: InnoDB's log, which every
 * commit moves, rows written, and how many statements are running. Reading moves none of them.
 */
const CHANGE_COUNTERS = [
  'Com_(insert|replace|update|delete|load|truncate|create|alter|drop|rename|grant|revoke|commit|xa_commit|import|repair).*',
  'Innodb_(lsn_current|redo_log_current_lsn|os_log_written|rows_(inserted|updated|deleted))',
  // MySQL tells its log's position a moment late.
  'Binlog_(stmt_)?cache_use',
  'Handler_(update|delete)',
  'Threads_running',
].join('|');

async function stamp(database: LocalDatabase): Promise<string | undefined> {
  // Reading it is what finishes a restore that was cut off.
  if (fs.existsSync(journalFile(database))) return undefined;
  const counters = await withMysql(database, (session) =>
    withinTime({ seconds: 5, name: 'its server' }, () =>
      session.select(`SHOW GLOBAL STATUS WHERE Variable_name REGEXP '^(${CHANGE_COUNTERS})$'`),
    ),
  );
  return digestOf(JSON.stringify(counters));
}

/** MySQL 8.0 and MariaDB 10.5, and newer. It needs none of their client programs. */
export const mysqlDriver: Driver = {
  stamp,
  read: async (...args) => (await import('./read-mysql.ts')).readMysql(...args),
  stage: async (...args) => (await import('./stage-mysql.ts')).stageMysql(...args),
};

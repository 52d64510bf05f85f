import { withinTime } from '../../platform/runtime/within-time.ts';
import type { Driver } from '../databases/driver.ts';
import { withRedis } from './connect.ts';

/** The count of changes starts again at each save to disk and each start, so those are part of it. */
const CHANGE_COUNTERS =
  /^(run_id|master_replid|rdb_(changes_since_last_save|last_save_time|saves)|cmdstat_(save|bgsave|flushall)):[^,\r]*/gm;

/** Redis 6.2 and newer, and Valkey. A server is one database, since FLUSHALL takes it whole, and each number is a table. */
export const redisDriver: Driver = {
  stamp: (database) =>
    withRedis(database, async (send) => {
      const info = await withinTime({ seconds: 5, name: 'its server' }, () => send('INFO', 'all'));
      return info.match(CHANGE_COUNTERS)?.join();
    }),
  read: async (...args) => (await import('./read-keys.ts')).readServer(...args),
  stage: async (...args) => (await import('./stage-keys.ts')).stageKeys(...args),
};

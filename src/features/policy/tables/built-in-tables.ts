import { backups } from './families/backups.ts';
import { clouds } from './families/clouds.ts';
import { clusters } from './families/clusters.ts';
import { databases } from './families/databases.ts';
import { disks } from './families/disks.ts';
import { forges } from './families/forges.ts';
import { hosting } from './families/hosting.ts';
import { http } from './families/http.ts';
import { queues } from './families/queues.ts';
import { registries } from './families/registries.ts';
import { secretStores } from './families/secret-stores.ts';
import { volumes } from './families/volumes.ts';
import type { RuleTable } from './table.ts';

export const BUILT_IN_TABLES: RuleTable[] = [
  clouds,
  backups,
  secretStores,
  forges,
  registries,
  hosting,
  clusters,
  queues,
  databases,
  volumes,
  disks,
  http,
];

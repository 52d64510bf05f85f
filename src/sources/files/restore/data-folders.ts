// A server's files make sense only together. Some from one moment and some from another are a database that cannot start.

import { pidExists } from '../../../platform/disk/process-identity.ts';
import { peekText } from '../../../platform/text/peek-text.ts';
import { fromRaw, isWithin, joinRaw, nameOf, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { placeOf } from '../../place-of.ts';
import { otherPrograms, programName } from './open-in-programs.ts';

interface DataLayout {
  server: string;
  /** Its name in the `databases` source. */
  engine?: string;
  /** Names that its folder has, all of them. */
  names: string[];
  /** The folder's own name, where those are common words. */
  folder?: string;
  /** A file with something in it until the server shuts down. It tells of one in a container, or of another user. */
  runningSign?: string;
}

const LAYOUTS: DataLayout[] = [
  { server: 'PostgreSQL', engine: 'postgres', names: ['PG_VERSION', 'global'], runningSign: 'postmaster.pid' },
  { server: 'MySQL', engine: 'mysql', names: ['ibdata1'], runningSign: 'ibtmp1' },
  { server: 'MongoDB', names: ['WiredTiger'], runningSign: 'mongod.lock' },
  { server: 'ClickHouse', names: ['metadata', 'preprocessed_configs'], runningSign: 'status' },
  { server: 'Elasticsearch', names: ['node.lock', '_state'] },
  { server: 'etcd', names: ['snap', 'wal'], folder: 'member' },
  { server: 'Prometheus', names: ['chunks_head', 'wal'] },
  { server: 'InfluxDB', names: ['influxd.bolt'] },
  { server: 'CouchDB', names: ['_dbs.couch'] },
  { server: 'Neo4j', names: ['store_lock'] },
  { server: 'LevelDB or RocksDB', names: ['CURRENT', 'LOCK'] },
  { server: 'LMDB', names: ['data.mdb', 'lock.mdb'] },
];

/** Redis writes into the folder that it was started in, which is often the project's own. */
const REDIS: DataLayout = { server: 'Redis', engine: 'redis', names: [] };
const REDIS_DATA = /^appendonlydir$|\.(rdb|aof)$/;
const REDIS_PROGRAMS = /^(redis|valkey|keydb)-serv|^dragonfly/;

/** People edit these, and a server only reads them. */
const SETTINGS = /\.(conf|cnf|ya?ml|toml)$/;

export interface DataFolder extends DataLayout {
  /** For Redis, it can be one file. */
  path: RawPath;
}

export const isDataIn = ({ path }: DataFolder, at: RawPath): boolean => isWithin(path, at) && !SETTINGS.test(at);

/** Sorts out those of the items that are a server's data, as it is now or as their own snapshot has it. */
export async function byDataFolder<Item extends { path: RawPath }>(
  items: Item[],
  now: Snapshot,
  snapshotOf: (item: Item) => Snapshot,
): Promise<Map<DataFolder, Item[]>> {
  const known = new Map<RawPath, DataFolder | undefined>([['', undefined]]);
  async function find(path: RawPath, then: Snapshot): Promise<DataFolder | undefined> {
    if (known.has(path)) return known.get(path);
    let found = await find(parentOf(path), then);
    if (!found && REDIS_DATA.test(nameOf(path))) found = { ...REDIS, path };
    for (const snapshot of [now, then]) {
      const listing = found ? undefined : await snapshot.listing(await snapshot.entryAt(path));
      const layout =
        listing?.size &&
        LAYOUTS.find(
          ({ names, folder = nameOf(path) }) => folder === nameOf(path) && names.every((name) => listing.has(name)),
        );
      if (layout) found = { ...layout, path };
    }
    known.set(path, found);
    return found;
  }
  const groups = new Map<DataFolder, Item[]>();
  for (const item of items) {
    const folder = await find(item.path, snapshotOf(item));
    if (!folder || !isDataIn(folder, item.path)) continue;
    if (!groups.has(folder)) groups.set(folder, []);
    groups.get(folder)?.push(item);
  }
  return groups;
}

/** What shows that its server runs, in words. Undefined if it has stopped. */
export async function whyRunning(
  project: Project,
  { path, engine, runningSign }: DataFolder,
): Promise<string | undefined> {
  const place = placeOf(project, path);
  const holder = (await otherPrograms(project)).find(({ command, paths, writing }) => {
    const isRedis = engine === 'redis' && REDIS_PROGRAMS.test(command);
    return (isRedis && paths.includes(parentOf(place))) || writing.some((file) => isWithin(place, file));
  });
  if (holder) return `${programName(holder)} is using it`;
  const sign = runningSign && peekText(`${place}/${runningSign}`, 4096)?.text;
  if (!sign) return undefined;
  // PostgreSQL notes its folder too. Where that reads as it does here, so does the process's id.
  const [pid, folder] = sign.split('\n');
  if (folder === place && !pidExists(Number(pid))) return undefined;
  return `${fromRaw(joinRaw(path, runningSign))} says that it runs`;
}

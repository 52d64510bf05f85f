import type { ByteSource, SizedContent } from '../../store/content/content.ts';
import type { Project } from '../../store/project.ts';
import type { DatabaseAddress } from './config/address.ts';
import type { WantedTable } from './rows.ts';
import type { DatabaseState } from './state.ts';

/** A database on a server that has been proved to run on this machine. */
export interface LocalDatabase extends Pick<DatabaseAddress, 'user' | 'password'> {
  project: Project;
  name: string;
  /** An IP address, or the path of a socket. Connect to nothing else. */
  host: string;
  port: number;
  /** The server's own program, where it runs outside a container. */
  program?: string;
  /** The program that manages its container, the container's id, and the server's port inside it. */
  container?: { program: string; id: string; port: number };
}

/** For a server that gives its data no id of its own: where that data lies. */
export const clusterAt = ({ container }: LocalDatabase, folder = ''): string => `${container?.id ?? ''}:${folder}`;

/** Stores a table's rows, encrypted. */
export type SaveRows = (rows: ByteSource) => Promise<SizedContent>;

/** A restore that is ready, and that nobody else can see yet. */
export interface PendingRestore {
  commit(): Promise<void>;
  /** Always called. Without a commit, it leaves the database as it was. */
  close(): Promise<void>;
}

/** All that differs from one kind of server to the next. An error's message is shown, so it holds no password. */
export interface Driver {
  /** Differs whenever the database may have changed. It is asked twice for each tool call, so it must be cheap. */
  stamp(database: LocalDatabase): Promise<string | undefined>;
  /** Reads one consistent moment, and takes over from `previous` what has not changed. A dropped one is `NO_DATABASE`. */
  read(database: LocalDatabase, previous: DatabaseState | undefined, save: SaveRows): Promise<DatabaseState>;
  /** Does all that can fail of making `now` into `wanted`, and touches nothing in which the two agree. */
  stage(database: LocalDatabase, now: DatabaseState, wanted: DatabaseState<WantedTable>): Promise<PendingRestore>;
}

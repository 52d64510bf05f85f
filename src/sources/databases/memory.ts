import path from 'node:path';
import type { Content } from '../../store/content/content.ts';
import type { FolderEntry } from '../../store/entry.ts';
import type { Store } from '../../store/store.ts';

/** What the configuration was last read from, and whether it named anything. */
export interface ConfigurationMemory {
  stamp?: string;
  isEmpty: boolean;
}

/** What the last capture read of one database. */
export interface DatabaseMemory {
  stamp?: string;
  state: Content;
  entry: FolderEntry;
}

/** The list of a project's databases. It is encrypted, since addresses hold passwords. */
export const knownFile = (store: Store): string => path.join(store.dir, 'databases.sealed');

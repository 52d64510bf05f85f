import path from 'node:path';
import { nameOf, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import { type Entry, type FolderEntry, hasContent, type Listing } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { diffStagedIndexes } from '../../store/staged-index.ts';
import type { SnapshotEdit } from '../retention/rewrite-snapshot.ts';
import { checkoutAround, isDotGit, isObjectId, isPlainPath, isPortable } from './safe-paths.ts';

/** What is only data in a git directory. Config, hooks and the to-do list of a rebase can run programs. */
const TRAVELS =
  /^(HEAD|packed-refs|refs|logs|reftable|shallow|description|info|lfs|SQUASH_MSG|AUTO_MERGE|MERGE_[A-Z]+|(CHERRY_PICK|REVERT|ORIG)_HEAD)$/;
/** Marked even where they were absent, so that `restore --git` leaves this machine's own alone. */
const STAYS = { config: false, 'config.worktree': false, hooks: true, husky: true, clawback: true };
const NAMED_IF_THERE = new Set(['rebase-merge', 'rebase-apply', 'sequencer']);
/** Neither setuid nor setgid. */
const FILE_BITS = 0o777;

const behind = (folder: boolean): Entry => ({ kind: 'skipped', reason: 'not_mirrored', folder });

interface Stripped {
  entry: FolderEntry;
  /** How many files stayed behind. */
  files: number;
}

class Stripper {
  readonly #folders = new Map<string, Omit<Stripped, 'entry'> & Pick<FolderEntry, 'id' | 'records'>>();
  readonly #soundIndex = new Map<RawPath, string>();

  async folder(snapshot: Snapshot, batch: ObjectBatch, folder: FolderEntry, inGit = false): Promise<Stripped> {
    const key = `${folder.id} ${folder.records} ${inGit}`;
    const known =
      this.#folders.get(key) ?? (await this.#listing(snapshot, batch, await snapshot.listing(folder), inGit));
    this.#folders.set(key, known);
    const { files, ...ids } = known;
    return { entry: { ...folder, ...ids, mode: folder.mode & 0o7777 }, files };
  }

  async #listing(
    snapshot: Snapshot,
    batch: ObjectBatch,
    given: Listing,
    inGit: boolean,
  ): Promise<{ files: number } & Pick<FolderEntry, 'id' | 'records'>> {
    const listing: Listing = new Map();
    let files = 0;
    for (const [name, entry] of given) {
      if (isDotGit(name) || name.includes('\0')) continue;
      if (entry.kind === 'folder') {
        const inner = await this.folder(snapshot, batch, entry, inGit);
        listing.set(name, inner.entry);
        files += inner.files;
      } else if (entry.kind === 'file' ? entry.sealed : entry.kind === 'link' && inGit) {
        listing.set(name, behind(false));
        files++;
      } else listing.set(name, entry.kind === 'file' ? { ...entry, mode: entry.mode & FILE_BITS } : entry);
    }
    return { ...writeFolder(batch, listing), files };
  }

  async gitDir(snapshot: Snapshot, batch: ObjectBatch, folder: FolderEntry): Promise<FolderEntry> {
    const listing: Listing = new Map(Object.entries(STAYS).map(([name, isFolder]) => [name, behind(isFolder)]));
    for (const [name, entry] of await snapshot.listing(folder)) {
      if (TRAVELS.test(name)) listing.set(name, entry);
      else if (NAMED_IF_THERE.has(name)) listing.set(name, behind(true));
    }
    const { id, records } = await this.#listing(snapshot, batch, listing, true);
    return { ...folder, id, records };
  }

  /** Git checks a path as it enters an index, and trusts it from then on. */
  async hasSafeIndex({ store: { objects }, indexes }: Snapshot, dir: RawPath): Promise<boolean> {
    const tree = indexes.get(dir);
    const changes = await diffStagedIndexes({ objects, tree: this.#soundIndex.get(dir) }, { objects, tree });
    const entries = [...changes.values()].flatMap(({ after }) => after);
    // A sparse index names whole folders, with a slash.
    const isSafe = entries.every((entry) => isPlainPath(entry.path.replace(/\/$/, '')) && isObjectId(entry.id));
    if (isSafe && tree) this.#soundIndex.set(dir, tree);
    return isSafe;
  }
}

/** A link on the way could lead out of the project. */
const liesInFolders = async (snapshot: Snapshot, gitPath: RawPath): Promise<boolean> => {
  const checkout = checkoutAround(gitPath);
  return checkout !== undefined && (await snapshot.entryAt(checkout))?.kind === 'folder';
};

/** A `.git` that is a file travels only if it leads to its own repository, and that travels too. */
async function leadsHome(
  snapshot: Snapshot,
  at: RawPath,
  entry: Entry,
  repositories: RepositoryState[],
): Promise<boolean> {
  if (!hasContent(entry) || entry.kind !== 'file' || entry.sealed || nameOf(at) !== '.git') return false;
  const target = /^gitdir: ((?:\.\.\/)*)([^\n]+)\n?$/.exec((await snapshot.store.read(entry)).toString('latin1'));
  if (!target || checkoutAround(target[2] ?? '') === undefined) return false;
  const dir = path.posix.join(parentOf(at), target[1] ?? '', target[2] ?? '');
  return repositories.some((state) => state.dir === dir && state.workTree === parentOf(at));
}

/**
 * Leaves of a snapshot what may go from one machine to another: nothing sealed, nothing outside the project, and
 * nothing that makes git run a program. The sender does this to keep its secrets, and the receiver to stay safe.
 */
export function portableEdit(): SnapshotEdit {
  const stripper = new Stripper();
  return async (snapshot, batch, { scope }) => {
    const { mode, excludes } = snapshot.manifest;
    const repositories: RepositoryState[] = [];
    const git: Listing = new Map();
    const indexes = new Map<RawPath, string>();
    for (const state of snapshot.manifest.repositories.filter(isPortable)) {
      const { dir } = state;
      const folder = snapshot.git.get(dir);
      // A submodule's directory must not pass for a part of the one around it, such as its hooks.
      const outer = repositories.findLast((other) => dir.startsWith(`${other.dir}/`));
      const isPlaced = nameOf(dir) === '.git' || (outer && dir.startsWith(`${outer.dir}/modules/`));
      const isAround = repositories.some((other) => `${other.dir}/`.toLowerCase().startsWith(`${dir}/`.toLowerCase()));
      const hasCheckout = (await snapshot.entryAt(state.workTree ?? ''))?.kind === 'folder';
      if (folder?.kind !== 'folder' || !isPlaced || isAround || !hasCheckout) continue;
      if (!(await liesInFolders(snapshot, dir)) || !(await stripper.hasSafeIndex(snapshot, dir))) continue;
      repositories.push(state);
      git.set(dir, await stripper.gitDir(snapshot, batch, folder));
      const index = snapshot.indexes.get(dir);
      if (index) indexes.set(dir, index);
    }
    for (const [at, entry] of snapshot.git) {
      if (git.has(at) || !(await liesInFolders(snapshot, at))) continue;
      if (await leadsHome(snapshot, at, entry, repositories)) git.set(at, entry);
    }
    const root = snapshot.root && (await stripper.folder(snapshot, batch, snapshot.root));
    const manifest = { mode: root ? root.entry.mode : mode, excludes, repositories };
    return {
      manifest,
      root: root?.entry,
      git,
      indexes,
      outside: new Map(),
      sources: new Map(),
      files: scope ? 0 : root?.files,
    };
  };
}

import fs from 'node:fs';
import path from 'node:path';
import { pidExists } from '../../platform/disk/process-identity.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { joinNul, type RawPath } from '../../platform/text/raw-path.ts';
import { RESTORED_COMMIT_VARIABLE } from '../guard/change.ts';
import { waitForIndex } from './obstacles.ts';
import { type DiffEntry, diffIndex, diffTrees, emptyTree, type Version } from './raw-diff.ts';
import { commitNamed, type Repository, shortHash } from './repository.ts';

const PREFIX = 'clawback-index-';

export interface NewCommit {
  id: string;
  /** Git's short form. */
  hash: string;
  /** What the user's hooks printed. */
  hookOutput: string[];
  /** Set if the commit was made but the real index could not follow it. Show it as a warning. */
  indexWarning?: string;
}

export interface CommitOptions {
  /** Make the commit even if it changes no file. */
  allowEmpty?: boolean;
  /** A commit whose files this one brings back, as in a rollback. The guard passes what that commit already holds. */
  restores?: string;
}

async function setEntries({ git }: Repository, entries: { path: RawPath; version: Version }[]): Promise<void> {
  const lines = entries.map(({ path, version }) => `${version.mode} ${version.id}\t${path}`);
  await git.run(['update-index', '-z', '--index-info'], { input: joinNul(lines) });
}

/** Makes the real index agree with a commit in the paths that it changed, and leaves every other entry alone. */
export async function syncRealIndex(repository: Repository, changes: DiffEntry[]): Promise<void> {
  const entries = changes.map(({ path, after }) => ({ path, version: after }));
  for (let attempt = 1; ; attempt++) {
    const free = await waitForIndex(repository);
    try {
      await setEntries(repository, entries);
      break;
    } catch (error) {
      if (!free || attempt === 5) throw error;
    }
  }
  // Without their sizes and times, git's plumbing would call the new entries modified.
  await repository.git.run(['update-index', '-q', '--ignore-submodules', '--refresh'], { accept: 'any' });
}

const usingIndex = (repository: Repository, file: string): Repository => ({
  ...repository,
  git: repository.git.with({ GIT_INDEX_FILE: file }),
});

/** A process that was killed just after its commit left the real index behind it, where it would read as a revert. */
async function finishAbandoned(repository: Repository): Promise<void> {
  for (const name of listIfPresent(repository.gitDir)) {
    const pid = name.startsWith(PREFIX) ? Number.parseInt(name.slice(PREFIX.length), 10) : undefined;
    if (!pid || pidExists(pid)) continue;
    const file = path.join(repository.gitDir, name);
    const left = name.endsWith('.lock')
      ? undefined
      : await diffIndex(usingIndex(repository, file), 'HEAD').catch(() => {});
    const [, madeFrom] = /-after-([0-9a-f]+)$/.exec(name) ?? [];
    const parent = (await commitNamed(repository, 'HEAD^')) ?? emptyTree(repository);
    if (left?.length === 0 && madeFrom === parent) {
      const touched = new Set((await diffIndex(repository, parent)).map((entry) => entry.path));
      const behind = (await diffTrees(repository, parent, 'HEAD')).filter((entry) => !touched.has(entry.path));
      await syncRealIndex(repository, behind);
    }
    fs.rmSync(file, { force: true });
  }
}

/** An index of our own, so that a commit takes nothing that others staged, and a failed one disturbs nothing. */
export class PrivateIndex {
  /** The repository, with a git that uses this index. */
  readonly view: Repository;
  /** HEAD when the index was started, or the empty tree before the first commit. */
  readonly parent: string;
  readonly #repository: Repository;

  constructor(repository: Repository, file: string, parent: string) {
    this.#repository = repository;
    this.view = usingIndex(repository, file);
    this.parent = parent;
  }

  /** Stages working files as they are, ignored or not. One that is missing is removed. The guard is not asked. */
  async add(paths: RawPath[]): Promise<void> {
    await this.#update(['--add', '--remove', '--replace'], paths);
  }

  async remove(paths: RawPath[]): Promise<void> {
    await this.#update(['--force-remove'], paths);
  }

  /** Sets entries to objects that git already holds. */
  async set(entries: { path: RawPath; version: Version }[]): Promise<void> {
    if (entries.length > 0) await setEntries(this.view, entries);
  }

  /** What a commit of this index would change. */
  changes(): Promise<DiffEntry[]> {
    return diffIndex(this.view, this.parent);
  }

  /** Commits through `git commit`, so the user's hooks and signing apply, and then has the real index follow. */
  async commit(message: string, { allowEmpty, restores }: CommitOptions = {}): Promise<NewCommit> {
    const repository = this.#repository;
    const head = async (): Promise<string> => (await commitNamed(repository, 'HEAD')) ?? emptyTree(repository);
    // On another parent, this index would undo that parent's changes.
    if ((await head()) !== this.parent) {
      throw new ClawbackError('conflict', 'HEAD moved while the commit was being prepared', {
        hint: 'Run the command again.',
      });
    }
    const args = ['commit', '--quiet', '--cleanup=whitespace', '--file=-', ...(allowEmpty ? ['--allow-empty'] : [])];
    const env = { [RESTORED_COMMIT_VARIABLE]: restores };
    const { code, stdout, stderr } = await this.view.git.run(args, { input: message, env, accept: 'any' });
    const hookOutput = repository.redactor.text(`${stdout}${stderr}`).split(/\r?\n/).filter(Boolean);
    // Git can be killed once it has moved HEAD, as during a post-commit hook.
    const isMade = code === 0 || ((await head()) !== this.parent && (await diffIndex(this.view, 'HEAD')).length === 0);
    if (!isMade) {
      throw new ClawbackError('git', 'git commit failed', {
        details: hookOutput.slice(-40),
        hint: 'Fix what git or its hook reports, then run the command again.',
      });
    }
    // Each is tried twice, since an index that is left behind the commit would revert it with the next one.
    const id = await head()
      .catch(head)
      .catch((cause) => {
        const hint = 'If `git log` shows the commit, bring the index up to it: git reset';
        throw new ClawbackError('git', `HEAD cannot be read: ${errorMessage(cause)}`, { hint, cause, partial: true });
      });
    const hash = await shortHash(repository, id).catch(() => id);
    const changes = (): Promise<DiffEntry[]> => diffTrees(repository, this.parent, id);
    const indexWarning = await changes()
      .catch(changes)
      .then((changed) => syncRealIndex(repository, changed))
      .then(
        () => undefined,
        (error) => `The index still has the files as they were before ${hash} (${errorMessage(error)}). Run: git reset`,
      );
    return { id, hash, hookOutput, indexWarning };
  }

  async #update(flags: string[], paths: RawPath[]): Promise<void> {
    if (paths.length > 0)
      await this.view.git.run(['update-index', ...flags, '-z', '--stdin'], { input: joinNul(paths) });
  }
}

/** Starts a private index from a tree-ish (HEAD by default), and removes it afterwards. Hold the commit lock. */
export async function withPrivateIndex<Result>(
  repository: Repository,
  { from }: { from?: string },
  work: (index: PrivateIndex) => Promise<Result>,
): Promise<Result> {
  await finishAbandoned(repository);
  const parent = (await commitNamed(repository, 'HEAD')) ?? emptyTree(repository);
  const file = path.join(repository.gitDir, `${PREFIX}${uniqueName()}-after-${parent}`);
  const index = new PrivateIndex(repository, file, parent);
  try {
    // A copy of the real index keeps its sizes and times, without which git would read every file again.
    const real = path.join(repository.gitDir, 'index');
    const stat = lstatIfPresent(real);
    if (stat) {
      fs.copyFileSync(real, file);
      fs.utimesSync(file, stat.atime, Math.floor(stat.mtimeMs / 1000));
    }
    await index.view.git.run(['read-tree', '--reset', '--no-recurse-submodules', from ?? parent]);
    return await work(index);
  } finally {
    removeScratch(file);
  }
}

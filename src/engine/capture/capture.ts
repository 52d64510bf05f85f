import fs from 'node:fs';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { onDisk, parentOf, type RawPath, relativeRaw, resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import { captureOutside } from '../../sources/files/capture-outside.ts';
import { Checkouts } from '../../sources/files/checkouts.ts';
import { FileLimit } from '../../sources/files/file-limit.ts';
import { findChanges } from '../../sources/files/find-changes.ts';
import { renewStamps } from '../../sources/files/git-sweep.ts';
import { IgnoredBudget } from '../../sources/files/ignored-budget.ts';
import { UnreadableFile } from '../../sources/files/read-content.ts';
import type { RulesFor } from '../../sources/files/rules.ts';
import type { ScanCache } from '../../sources/files/scan-cache.ts';
import { openScanCache } from '../../sources/files/scan-caches.ts';
import { type FileScan, skippedItem } from '../../sources/files/scan-file.ts';
import { type Scan, scanFolder } from '../../sources/files/scan-folder.ts';
import { type Item, type Summary, sumUp } from '../../sources/files/scanned-folder.ts';
import { firstSeeds } from '../../sources/files/seeds.ts';
import { workTreeRules } from '../../sources/files/work-tree-rules.ts';
import { type GitFiles, readGitState, scanGitFiles } from '../../sources/git/capture-git.ts';
import { gitDirRules } from '../../sources/git/git-dir-rules.ts';
import type { FolderEntry } from '../../store/entry.ts';
import type { Manifest } from '../../store/manifest.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { StoreWriter } from '../../store/store.ts';
import { writeSnapshotTree } from '../../store/write-snapshot.ts';

export interface CaptureOptions {
  /** Only these paths, and all below them, can have changed since the last capture. By default all is looked at. */
  touched?: RawPath[];
  /** Take what has changed from the watcher, if there is one and it is sure. */
  watched?: boolean;
  /** Paths to capture even if they are rebuildable, excluded or past the budget for ignored files. */
  forced?: RawPath[];
  /** Absolute paths outside the project to capture with it. Those of open tool calls always are. */
  outside?: RawPath[];
  /** Also check that each repository still has its objects. */
  thorough?: boolean;
  /** Read every file again, whatever the cache or git's index says. */
  afresh?: boolean;
  /** A consistent copy, to be captured in place of the database at `path`. */
  standIn?: FileScan['standIn'];
}

/** The project as it is now, durable in the store. It is a snapshot once it has a record. */
export interface Capture extends Pick<SnapshotRecord, 'tree' | 'inside'> {
  root: FolderEntry | undefined;
  manifest: Manifest;
  /** Of the project's own files; what was missed also counts its git directories. */
  summary: Summary;
}

async function scanTop(scan: Scan, folder: RawPath, rules: RulesFor, known: boolean): Promise<Item> {
  const stat = lstatIfPresent(onDisk(folder));
  if (!stat?.isDirectory()) return {};
  try {
    const { id, records, summary } = await scanFolder(
      scan,
      folder,
      stat,
      rules,
      known ? scan.cache.get(folder) : undefined,
    );
    return { entry: { kind: 'folder', id, records, mode: stat.mode & 0o7777 }, ...summary };
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    return skippedItem(folder, { reason: 'unreadable', folder: true, detail: error.message });
  }
}

async function captureWith(
  project: Project,
  writer: StoreWriter,
  cache: ScanCache,
  options: CaptureOptions,
): Promise<Capture> {
  const { store, settings } = project;
  const root = toRaw(project.root);
  const { memory } = cache;
  const batch = new ObjectBatch(store);
  const checkouts = new Checkouts(project, memory, batch);
  const forced = (options.forced ?? []).map((path) => resolveRaw(root, path));
  const seeds = memory.roots || options.afresh ? undefined : await firstSeeds(project, checkouts);
  const budget = new IgnoredBudget(settings.max_ignored_mb * 2 ** 20);
  const heard = options.watched ? await project.context.changeFeed?.(project, cache.takeKnown()) : undefined;
  const { changed, sweep } = await findChanges(project, cache, { heard, touched: options.touched, forced });
  for (const [folder, key] of Object.entries(memory.checkouts ?? {})) {
    if (key !== (await checkouts.keyOf(folder))) changed.mark(`${folder}/.git`);
  }
  const rules = workTreeRules(project, { checkouts, forced, seed: seeds?.take });
  const limit = new FileLimit(project, rules);
  const scan: Scan = {
    number: (memory.scans ?? 0) + 1,
    store,
    batch,
    cache,
    changed,
    maxFileBytes: settings.max_file_size_mb * 2 ** 20,
    admit: (path, size, held) => budget.admit(path, size, held),
    standIn: options.standIn && { ...options.standIn, path: resolveRaw(root, options.standIn.path) },
    beforeRead: () => limit.beforeRead(),
  };

  async function scanAll(known: RawPath[]): Promise<[Item, GitFiles, roots: RawPath[]]> {
    const files = await scanTop(scan, root, rules, known.includes(root));
    const scanDir = (dir: RawPath): Promise<Item> =>
      scanTop(scan, dir, gitDirRules(dir, settings), known.includes(dir));
    const gitFiles = await scanGitFiles(scan, checkouts, files.gitPaths ?? [], scanDir);
    const scanned = [[root, files] as const, ...gitFiles.items].filter(([, { entry }]) => entry?.kind === 'folder');
    return [files, gitFiles, scanned.map(([folder]) => folder)];
  }
  let mistaken: RawPath[] = [];
  let [files, gitFiles, roots] = await limit
    .expect(seeds?.tracked ?? cache.get(root)?.facts.summary.files ?? 0)
    .then(() => scanAll(memory.roots ?? []))
    // Awaited on a failure too, since nothing may write to the store once the lock is released.
    .finally(async () => {
      mistaken = (await seeds?.mistaken()) ?? [];
    });
  /** Looks again at these paths, or at all. */
  async function rescan(touched?: RawPath[]): Promise<void> {
    if (touched?.length === 0) return;
    scan.changed = (await findChanges(project, cache, { touched, forced })).changed;
    [files, gitFiles, roots] = await scanAll(roots);
  }
  scan.reread = new Set(mistaken.map((path) => resolveRaw(root, path)));
  await rescan(mistaken);
  // A write through a new hard link has changed the file under its other names too, and no event said so.
  if (heard && scan.foundLink) await rescan();
  await rescan(budget.settle(cache, roots, sumUp([files, ...gitFiles.items.values()])));
  if (files.entry?.kind === 'skipped' || (!files.entry && fs.existsSync(project.root))) {
    throw new ClawbackError('io', `${project.root} cannot be read as a folder`, {
      hint: 'Check what is there, and its permissions, then run the command again.',
    });
  }

  const known = memory.repositories ?? {};
  const state = await readGitState(project, gitFiles, { checkouts, known, thorough: options.thorough ?? false });
  const outsidePaths = new Set([...(options.outside ?? []), ...readOpenCalls(store).flatMap((call) => call.outside)]);
  const outside = await captureOutside(project, scan, [...outsidePaths]);
  const folder = files.entry?.kind === 'folder' ? files.entry : undefined;
  const manifest: Manifest = { mode: folder?.mode, excludes: [], repositories: state.repositories };
  memory.checkouts = {};
  for (const at of new Set(folder ? [root, ...(files.gitPaths ?? []).map(parentOf).sort()] : [])) {
    manifest.excludes.push([relativeRaw(root, at), (await checkouts.at(at)).excludes]);
    memory.checkouts[at] = await checkouts.keyOf(at);
  }
  const top = writeSnapshotTree(batch, { manifest, root: folder, git: state.git, indexes: state.indexes, outside });
  const written = await batch.commit();
  await store.secrets.save();

  const { configs, indexes } = checkouts;
  Object.assign(memory, {
    roots,
    forced,
    configs,
    indexes,
    repositories: state.memory,
    seeded: memory.seeded ?? Boolean(seeds),
  });
  if (written.length > 0) memory.written = written.slice(-64);
  if (cache.isDirty) memory.scans = scan.number;
  if (sweep) renewStamps(project, cache, sweep.looked, sweep.at);
  writer.noteCachedTree(top.tree);
  cache.save(store, roots);
  const { missed, unreadable, notable } = sumUp([files, ...gitFiles.items.values()]);
  return {
    ...top,
    root: folder,
    manifest,
    summary: { files: files.files, bytes: files.bytes, drafts: files.drafts, missed, unreadable, notable },
  };
}

/** Reads the project into the store, and changes nothing in it. */
export async function capture(project: Project, writer: StoreWriter, options: CaptureOptions = {}): Promise<Capture> {
  const cache = await openScanCache(project, options.afresh ?? false);
  try {
    return await captureWith(project, writer, cache, options);
  } catch (error) {
    // It now names objects that were never written.
    cache.clear();
    throw error;
  }
}

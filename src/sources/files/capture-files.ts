import fs from 'node:fs';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes } from '../../platform/text/format.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { fromRaw, onDisk, parentOf, relativeRaw, resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import { isHomeProject } from '../../store/home-store.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import type { CaptureRun } from '../capture-run.ts';
import { captureOutside } from './capture-outside.ts';
import { CloudFiles } from './cloud-files.ts';
import { FileLimit } from './file-limit.ts';
import { findChanges } from './find-changes.ts';
import { gitDirRules } from './git-dir-rules.ts';
import { renewStamps } from './git-sweep.ts';
import { InnerRepositories } from './inner-repositories.ts';
import { FolderMeasurer, measureUnreadable } from './measure-unsaved.ts';
import { UnreadableFile } from './read-content.ts';
import type { RulesFor } from './rules.ts';
import { ScanBudget } from './scan-budget.ts';
import { skippedItem } from './scan-file.ts';
import type { Scan } from './scan-folder.ts';
import { scanFolder } from './scan-folder.ts';
import type { GitFiles } from './scan-git-dirs.ts';
import { scanGitFiles } from './scan-git-dirs.ts';
import type { Item } from './scanned-folder.ts';
import { sumUp } from './scanned-folder.ts';
import { firstSeeds } from './seeds.ts';
import { workTreeRules } from './work-tree-rules.ts';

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
    return skippedItem(folder, {
      reason: 'unreadable',
      folder: true,
      detail: error.message,
      ...measureUnreadable(stat, error.message),
    });
  }
}

/** Captures the project's files, those of its git directories, and the paths outside it that are asked for. */
export async function captureFiles(run: CaptureRun): Promise<void> {
  const { project, options, batch, cache, checkouts, content } = run;
  const { store, settings } = project;
  const root = toRaw(project.root);
  const { memory } = cache;
  if (isHomeProject(project)) makePrivateFolder(project.root);
  const forced = (options.forced ?? []).map((path) => resolveRaw(root, path));
  const seeds = memory.roots || options.afresh ? undefined : await firstSeeds(project, checkouts);
  const budget = new ScanBudget(project);
  batch.beforePiece = budget.beforePiece;
  const edited = options.edited?.map((path) => resolveRaw(root, path));
  const heard = options.watched ? await project.context.changeFeed?.(project, cache.takeKnown(), edited) : undefined;
  const { changed, sweep } = await findChanges(project, cache, { heard, touched: options.touched, forced });
  for (const [folder, key] of Object.entries(memory.checkouts ?? {})) {
    if (key !== (await checkouts.keyOf(folder))) changed.mark(`${folder}/.git`);
  }
  const inner = new InnerRepositories(memory);
  const rules = workTreeRules(project, { checkouts, forced, leadsToRepository: inner.leadsToOne, seed: seeds?.take });
  const limit = new FileLimit(project, rules);
  const scan: Scan = {
    root,
    number: (memory.scans ?? 0) + 1,
    store,
    batch,
    cache,
    changed,
    isSettled: options.isSettled,
    cloud: new CloudFiles(project.context.env),
    measurer: new FolderMeasurer(),
    rebuildable: [],
    onLargeFile(path, size) {
      run.reading = `${fromRaw(relativeRaw(root, path))} (${formatBytes(size)})`;
    },
    maxFileBytes: settings.max_file_size_mb * 2 ** 20,
    budget,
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
  await rescan(inner.update(files.rebuildable ?? [], scan.rebuildable));
  await rescan(budget.settle(cache, roots, sumUp([files, ...gitFiles.items.values()])));
  if (files.entry?.kind === 'skipped' || (!files.entry && fs.existsSync(project.root))) {
    throw new ClawbackError('io', `${project.root} cannot be read as a folder`, {
      hint: 'Check what is there, and its permissions, then run the command again.',
    });
  }

  const outsidePaths = new Set([...(options.outside ?? []), ...readOpenCalls(store).flatMap((call) => call.outside)]);
  memory.places = await captureOutside(run, scan, [...outsidePaths]);
  content.root = files.entry?.kind === 'folder' ? files.entry : undefined;
  content.manifest.mode = content.root?.mode;
  for (const [at, { entry }] of gitFiles.items) if (entry) content.git.set(relativeRaw(root, at), entry);
  memory.checkouts = {};
  for (const at of new Set(content.root ? [root, ...(files.gitPaths ?? []).map(parentOf).sort()] : [])) {
    content.manifest.excludes.push([relativeRaw(root, at), (await checkouts.at(at)).excludes]);
    memory.checkouts[at] = await checkouts.keyOf(at);
  }
  const { missed, unreadable, unsaved, notable } = sumUp([files, ...gitFiles.items.values()]);
  run.summary = {
    files: files.files,
    bytes: files.bytes,
    temporaryFiles: files.temporaryFiles,
    linksOut: files.linksOut,
    missed,
    unreadable,
    unsaved,
    notable,
  };
  run.gitDirs = gitFiles.dirs;

  Object.assign(memory, { roots, forced, seeded: memory.seeded ?? Boolean(seeds) });
  batch.beforePiece = undefined;
  budget.finish(cache);
  if (cache.isDirty) memory.scans = scan.number;
  if (sweep) run.afterCommit.push(() => renewStamps(project, cache, sweep.looked, sweep.at));
}

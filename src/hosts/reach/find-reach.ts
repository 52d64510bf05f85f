import fs from 'node:fs';
import path from 'node:path';
import type { GuessedPaths } from '../../features/policy/guessed-paths.ts';
import { disposableTest } from '../../features/policy/index.ts';
import { protectedFolders } from '../../features/protect/folders.ts';
import { isInside, resolveExisting, upwards } from '../../platform/disk/paths.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { isSmall } from '../../sources/files/capture-outside.ts';
import { isWhollyRebuildable } from '../../sources/files/rebuildable.ts';
import { type KnownStore, knownStores } from '../../store/descriptor.ts';
import { findProject, isLinkedWorktree } from '../../store/find-project.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { Project } from '../../store/project.ts';

/** What leads a call out of its project. All paths but `links` are absolute. */
export interface Leads extends GuessedPaths {
  /** Where the host runs it. */
  cwd: string;
  /** What it is known to write or delete. */
  targets: string[];
  /** An edit tool changes its targets and nothing else. */
  isEdit: boolean;
  /** The workspace's folders, and the projects that the session has worked in. */
  roots: string[];
  /** The project's symlinks that lead out of it. */
  links: string[];
}

export interface CallReach {
  /** The other projects to save, outer ones first. Of one that is `indirect`, the call names nothing. */
  projects: { root: string; indirect: boolean; isWorktree: boolean }[];
  /** Small files and folders in no project that it may change. */
  loose: string[];
  /** Those that are too large to be saved on a guess. */
  tooLarge: string[];
}

const NOT_WORK = /^\/((private\/)?etc|bin|boot|dev|lib\w*|nix|proc|run|sbin|sys|usr|System|Library)(\/|$)/;
const MOST_LOOSE_FILES = 200;

const isFolder = (at: string): boolean => fs.existsSync(at) && fs.statSync(at).isDirectory();

/** Undefined for a path that cannot be followed. */
function real(at: string): string | undefined {
  try {
    return resolveExisting(at);
  } catch {
    return undefined;
  }
}

function isWritable(at: string): boolean {
  try {
    fs.accessSync(at, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** The files that lie directly in a folder which is too large to be saved whole. */
const filesIn = (folder: string): string[] =>
  fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.startsWith('.'))
    .slice(0, MOST_LOOSE_FILES)
    .map(({ name }) => path.join(folder, name));

class ReachFinder {
  readonly found = new Map<string, boolean>();
  readonly loose = new Set<string>();
  readonly tooLarge: string[] = [];
  readonly #project: Project;
  #known: KnownStore[] | undefined;

  constructor(project: Project) {
    this.#project = project;
  }

  get #stores(): KnownStore[] {
    this.#known ??= knownStores(this.#project.context.home);
    return this.#known;
  }

  #isWork(at: string): boolean {
    const { context } = this.#project;
    const isOwnHome = isInside(context.userHome, at) && context.userHome !== '/';
    if (isInside(context.home, at) || (NOT_WORK.test(at) && !isOwnHome)) return false;
    return !disposableTest({ context, project: this.#project })(at) && isWritable(at);
  }

  /** The other project that holds a path. With `orPlain`, a folder in none is one itself, as if an agent began there. */
  projectAround(at: string, orPlain = false): string | undefined {
    const { root, context } = this.#project;
    if (isInside(root, at)) {
      // The project's own snapshot holds the repositories in it, but no linked worktree.
      const inner = [...upwards(at)].filter((folder) => folder !== root && isInside(root, folder));
      return inner.find((folder) => isLinkedWorktree(path.join(folder, '.git')));
    }
    const found = findProject({ ...context, cwd: at }, 'record', this.#stores);
    const isProject = found && (found.store || orPlain || fs.existsSync(path.join(found.root, '.git')));
    return isProject && isFolder(found.root) && this.#isWork(found.root) ? found.root : undefined;
  }

  add(root: string | undefined, indirect: boolean): boolean {
    if (root) this.found.set(root, indirect && this.found.get(root) !== false);
    return root !== undefined;
  }

  addLoose(at: string, isWorkedIn = false): void {
    const { root, context } = this.#project;
    if (isInside(root, at) || !this.#isWork(at) || (isFolder(at) && isWhollyRebuildable(toRaw(at)))) return;
    // Other agents may be at work in a folder that holds projects.
    const held = [root, context.userHome, ...this.#stores.map(({ descriptor }) => descriptor.path)];
    if (!held.some((inner) => isInside(at, inner)) && isSmall(toRaw(at))) this.loose.add(at);
    else if (!isWorkedIn) this.tooLarge.push(at);
    else for (const file of filesIn(at)) if (isSmall(toRaw(file))) this.loose.add(file);
  }
}

/** Works out what has to be saved for a call, beside its own project. A call that stays in there costs next to nothing. */
export function findReach(project: Project, leads: Leads): CallReach {
  const { root, context } = project;
  const finder = new ReachFinder(project);
  for (const target of leads.targets) finder.add(finder.projectAround(target), false);
  const cwd = real(leads.cwd);
  if (cwd && isHomeProject(project)) finder.add(finder.projectAround(cwd, true), false);
  if (!leads.isEdit) {
    if (cwd) finder.add(finder.projectAround(cwd), false);
    for (const at of leads.folders) if (!finder.add(finder.projectAround(at), false)) finder.addLoose(at, true);
    // A program that is given a project, as by `make -C`, works in it. One that is given a file there may only run it.
    for (const at of leads.named)
      if (finder.projectAround(at) === at) finder.add(at, false);
      else finder.addLoose(at);
    for (const at of leads.links.flatMap((link) => real(path.join(root, link)) ?? [])) {
      const isTree = isFolder(at) && !isWhollyRebuildable(toRaw(at));
      if (!finder.add(isTree ? finder.projectAround(at) : undefined, true)) finder.addLoose(at);
    }
    for (const at of leads.roots.flatMap((each) => real(each) ?? [])) finder.add(finder.projectAround(at, true), true);
    for (const at of protectedFolders(context, project.settings))
      if (!isInside(root, at) && !isInside(at, context.userHome) && isFolder(at)) finder.add(at, true);
  }
  const projects = [...finder.found].sort(([a], [b]) => a.length - b.length);
  return {
    projects: projects.map(([at, indirect]) => ({
      root: at,
      indirect,
      isWorktree: isLinkedWorktree(path.join(at, '.git')),
    })),
    loose: [...finder.loose],
    tooLarge: finder.tooLarge,
  };
}

/** What the project's links lead to, and a script could change with nothing saved. */
export function unsavedBehindLinks(project: Project): string[] {
  const links = project.store.timeline.newest()?.linksOut ?? [];
  const none = { targets: [], folders: [], named: [], roots: [] };
  return findReach(project, { ...none, cwd: project.root, isEdit: false, links }).tooLarge;
}

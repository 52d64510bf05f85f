import path from 'node:path';
import type { Turn } from '../../engine/turns/turns.ts';
import { projectPath } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { type LogOptions, type LogPage, readLogPage } from './log.ts';
import { findTurn } from './show.ts';
import { type WorktreeProject, worktreeProjects } from './worktree-projects.ts';

/** A project's turns, with those of the agents in its linked worktrees among them. */
export async function readLogWithWorktrees(
  project: Project,
  options: LogOptions,
  stepLimit?: number,
): Promise<LogPage> {
  const pages = [await readLogPage(project, options, stepLimit)];
  // A page that was cut short is whole only back to its last turn, and so is the log.
  const wholeSince = (): string => pages.reduce((at, { more, turns }) => latest(at, more ? turns.at(-1)?.at : ''), '');
  for (const other of await worktreeProjects(project)) {
    const [newest] = other.store.timeline.records();
    if ((newest?.at ?? '') < wholeSince()) continue;
    const paths = options.paths?.map((typed) => path.resolve(other.root, projectPath(project, typed)));
    const page = await readLogPage(other, { ...options, paths, agentsOnly: true }, stepLimit);
    // A turn that reached into a worktree from elsewhere is in both stores, under one id.
    const listed = new Set(pages.flatMap(({ turns }) => turns.map(({ id }) => id)));
    pages.push({ ...page, turns: page.turns.filter(({ id }) => !listed.has(id)) });
  }
  const since = wholeSince();
  const all = pages.flatMap(({ turns }) => turns).sort((a, b) => b.at.localeCompare(a.at));
  const turns = all.filter(({ at }) => at >= since).slice(0, options.limit);
  return { ...pages[0], turns, more: since !== '' || turns.length < all.length };
}

const latest = (a: string, b = ''): string => (a > b ? a : b);

/** A turn or a step of one of the project's linked worktrees. */
export async function findWorktreeTurn(main: Project, id: string): Promise<[WorktreeProject, Turn] | undefined> {
  for (const project of await worktreeProjects(main)) {
    const turn = findTurn(project, id);
    if (turn) return [project, turn];
  }
  return undefined;
}

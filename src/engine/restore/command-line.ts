import { isInside } from '../../platform/disk/paths.ts';
import { shellWord } from '../../platform/text/format.ts';
import { folderOfProject, isHomeProject } from '../../store/home-store.ts';
import type { Project } from '../../store/project.ts';

/** A clawback command for this project, which works from wherever the user stands. */
export function commandLine(project: Project, ...words: string[]): string {
  const { cwd, env } = project.context;
  const root = folderOfProject(project);
  const standsInside = [env.PWD ?? cwd, cwd].every((at) => (isHomeProject(project) ? at === root : isInside(root, at)));
  return ['clawback', ...(standsInside ? [] : ['-C', root]), ...words].map(shellWord).join(' ');
}

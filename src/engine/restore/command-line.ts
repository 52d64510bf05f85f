import { isInside } from '../../platform/disk/paths.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';

/** A clawback command for this project, which works from wherever the user stands. */
export function commandLine({ root, context }: Project, ...words: string[]): string {
  const standsInside = isInside(root, context.env.PWD ?? context.cwd) && isInside(root, context.cwd);
  return ['clawback', ...(standsInside ? [] : ['-C', root]), ...words].map(shellWord).join(' ');
}

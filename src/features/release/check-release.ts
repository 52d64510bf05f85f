import { userGit } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { checkLeaks } from './check-leaks.ts';
import { checkBump, checkVersion, versionAt } from './check-version.ts';
import { changedSince, globs } from './list-files.ts';
import type { ReleaseProblem } from './problem.ts';
import { findBase, NAME_A_BASE } from './release-base.ts';

export interface ReleaseReport {
  ok: boolean;
  base: string;
  version: string | null;
  baseVersion: string | null;
  /** The skill files that differ from the base. */
  changedFiles: string[];
  problems: ReleaseProblem[];
}

/** Checks the working tree as the release that follows `baseName`. It throws if there is nothing to compare. */
export async function checkRelease(project: Project, baseName?: string): Promise<ReleaseReport> {
  const { root, context } = project;
  const settings = project.settings.release;
  const git = userGit(root, context.env);
  await git.run(['rev-parse', '--show-toplevel']);
  const base = await findBase(git, baseName);
  if (base.coversHead && (await changedSince(git, base.fork, ['.'])).length === 0) {
    const relation = base.commit === base.fork ? 'is HEAD' : 'already holds HEAD';
    const message = `Nothing to compare: ${base.name} ${relation}, and the working tree is clean`;
    throw new ClawbackError('refused', message, { hint: NAME_A_BASE });
  }
  const changed = await changedSince(git, base.fork, globs(settings.paths));
  const { version, problems } = checkVersion(root, settings, project.redactor);
  const baseVersion = await versionAt(git, base.commit, settings.version_file);
  if (changed.length > 0) problems.push(...(await checkBump(git, base, settings, { version, baseVersion })));
  problems.push(...(await checkLeaks(project, git, base)));
  return {
    ok: problems.length === 0,
    base: base.name,
    version: version ?? null,
    baseVersion: baseVersion ?? null,
    changedFiles: changed.map(fromRaw),
    problems,
  };
}

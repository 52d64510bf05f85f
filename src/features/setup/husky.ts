import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { packageRoot, readTemplate } from '../../platform/package-root.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import type { Project } from '../../store/project.ts';
import type { Repository } from '../repository/repository.ts';
import { linkNeighbours } from './displaced-hooks.ts';
import { planEdit, removeFile } from './edit-file.ts';
import { defaultFolder, GUARDED_HOOKS, layoutOf } from './hooks-folder.ts';
import { addedHusky, manifestSteps, namesHusky, undoManifestSteps } from './husky-manifest.ts';
import { installHooks } from './install-hooks.ts';
import { HASH_MARKERS, withBlock, withoutBlock } from './marked-block.ts';
import type { SetupStep } from './step.ts';

const USUAL_FOLDER = '.husky';
const GUARD = 'clawback.sh';
const CALL = [`. "\${0%/*}/${GUARD}"`];
const SHEBANG = '#!/bin/sh\n';

/** The folder of husky's committed hooks, if git has been pointed at it. */
async function activeHusky(repository: Repository): Promise<string | undefined> {
  const { own } = await layoutOf(repository);
  const folder = path.relative(repository.root, own).replace(/\/_$/, '');
  const isHusky = folder.endsWith('husky') || fs.existsSync(path.join(own, 'husky.sh'));
  return isHusky && isInside(repository.root, own) ? folder : undefined;
}

/** husky's own installer, from the copy that comes with clawback, so that no `npm install` has to come first. */
async function runHusky({ context }: Project, repository: Repository): Promise<void> {
  const installer = path.join(packageRoot(), 'dist/husky/bin.js');
  const env = { ...context.env, HUSKY: undefined };
  const { code, stdout, stderr } = await runProgram(process.execPath, [installer], { cwd: repository.root, env });
  // It exits with 0 when it refuses, too.
  if (stdout || code !== 0)
    throw new ClawbackError('refused', `husky says: ${(stdout || stderr).trim()}`, { hint: 'clawback setup' });
  await installHooks(repository, context);
  // husky would switch off what is in .git/hooks.
  linkNeighbours(repository);
}

async function refuseUnfit(repository: Repository, active: string | undefined): Promise<void> {
  const hint = 'Run "clawback setup" without --husky, which needs neither a package.json nor that setting.';
  if (!fs.existsSync(path.join(repository.root, 'package.json'))) {
    throw new ClawbackError('refused', `--husky needs a package.json in ${repository.root}`, { hint: 'npm init' });
  }
  const { own } = await layoutOf(repository);
  if (!active && own !== defaultFolder(repository)) {
    throw new ClawbackError('refused', `husky would switch off the hooks in ${own}, which core.hooksPath names`, {
      hint,
    });
  }
}

/** What makes a teammate's `npm install` turn the guard on: when asked for, and in a project that uses husky. */
export async function huskySteps(project: Project, repository: Repository, asked: boolean): Promise<SetupStep[]> {
  const active = await activeHusky(repository);
  if (asked) await refuseUnfit(repository, active);
  else if (!active && !fs.existsSync(path.join(project.root, USUAL_FOLDER)) && !namesHusky(project)) return [];
  const file = (name: string, edit: (text: string) => string, mode?: number): SetupStep[] =>
    planEdit(project, { part: 'hooks', name: `${active ?? USUAL_FOLDER}/${name}`, reader: 'sh', edit, mode });
  const install: SetupStep = {
    part: 'hooks',
    action: 'install',
    subject: 'husky',
    apply: () => runHusky(project, repository),
  };
  return [
    ...file(GUARD, () => readTemplate('husky-guard.sh')),
    ...GUARDED_HOOKS.flatMap((name) =>
      file(name, (text) => withBlock(text || SHEBANG, HASH_MARKERS, CALL, 'top'), 0o755),
    ),
    ...(asked || !active || active === USUAL_FOLDER ? manifestSteps(project) : []),
    // Unasked, the hooks that came with a clone stay off until its own `npm install`.
    ...(asked && !active ? [install] : []),
  ];
}

/** husky itself goes only if `setup` brought it, and it has no other hook to run. */
export async function huskyRemovalSteps(project: Project, repository?: Repository): Promise<SetupStep[]> {
  const active = repository && (await activeHusky(repository));
  const folder = active ?? USUAL_FOLDER;
  const withoutCall = (text: string): string => {
    const rest = withoutBlock(text, HASH_MARKERS);
    return rest !== text && rest === SHEBANG ? '' : rest;
  };
  const detail = "clawback's block taken out";
  const steps = [
    ...planEdit(project, { part: 'hooks', name: `${folder}/${GUARD}`, edit: () => '' }),
    ...GUARDED_HOOKS.flatMap((name) =>
      planEdit(project, { part: 'hooks', name: `${folder}/${name}`, edit: withoutCall, detail }),
    ),
  ];
  const going = steps.filter(({ action }) => action === 'remove').map(({ subject }) => path.basename(subject));
  const isNeeded = listIfPresent(path.join(project.root, folder)).some((name) => name !== '_' && !going.includes(name));
  if (isNeeded || !addedHusky(project)) return steps;
  const apply = async (): Promise<void> => {
    await repository?.git.run(['config', '--local', '--unset', 'core.hooksPath'], { accept: [5] });
    fs.rmSync(path.join(project.root, folder, '_'), { recursive: true, force: true });
    removeFile(project.root, `${folder}/_`);
  };
  const uninstall: SetupStep[] = active ? [{ part: 'hooks', action: 'remove', subject: 'husky', apply }] : [];
  return [...steps, ...undoManifestSteps(project), ...uninstall];
}

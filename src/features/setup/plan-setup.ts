import fs from 'node:fs';
import path from 'node:path';
import { readTemplate } from '../../platform/package-root.ts';
import { plural } from '../../platform/text/format.ts';
import { IgnoreRules } from '../../platform/text/ignore-rules.ts';
import { joinNul, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { findRegressionLog } from '../notes/regression-log.ts';
import { type Repository, repositoryAt } from '../repository/repository.ts';
import { planEdit, textAt } from './edit-file.ts';
import { INSTRUCTION_FILES, markedInstructions } from './fresh-clone.ts';
import { hasHooks } from './hooks-folder.ts';
import { huskyRemovalSteps, huskySteps } from './husky.ts';
import { ignoreLineFor, withIgnoreBaseline } from './ignore-baseline.ts';
import { hooksAreCurrent, installHooks, removeHooks } from './install-hooks.ts';
import { blockIn, HASH_MARKERS, MARKDOWN_MARKERS, type Markers, withBlock, withoutBlock } from './marked-block.ts';
import { settingSteps, unsettingSteps } from './setting-steps.ts';
import type { SetupPart, SetupStep } from './step.ts';
import { type Clutter, findTrackedClutter } from './tracked-clutter.ts';

/** A part that is false is left as it is. */
export type SetupOptions = Partial<Record<SetupPart | 'remove' | 'untrack' | 'husky', boolean>>;

export interface SetupPlan {
  remove: boolean;
  /** Hooks will run the copy of clawback in `CLAWBACK_HOME`, which is then brought up to date. */
  needsRuntime: boolean;
  steps: SetupStep[];
  /** Tracked logs, caches and secrets. */
  tracked: Clutter[];
}

const HOOKS = 'the pre-commit, commit-msg and pre-push hooks';

const linesOf = (template: string): string[] => readTemplate(template).trimEnd().split('\n');

async function hookSteps(project: Project, repository: Repository, withHusky: boolean): Promise<SetupStep[]> {
  const apply = (): Promise<void> => installHooks(repository, project.context);
  const isCurrent = await hooksAreCurrent(repository, project.context);
  const steps: SetupStep[] = isCurrent ? [] : [{ part: 'hooks', action: 'install', subject: HOOKS, apply }];
  return [...steps, ...(await huskySteps(project, repository, withHusky))];
}

function ignoreSteps(project: Project, untracked: Clutter[]): SetupStep[] {
  const before = textAt(project.root, '.gitignore');
  const rules = new IgnoreRules(toRaw(withIgnoreBaseline(before, [])));
  // Otherwise the next `git add .` would track them again.
  const more = untracked
    .filter(({ path }) => !rules.verdict(toRaw(path.replace(/\/$/, '')), path.endsWith('/')))
    .map(({ path }) => ignoreLineFor(path));
  const edit = (text: string): string => withIgnoreBaseline(text, more);
  const count = (text: string): number => blockIn(text, HASH_MARKERS)?.length ?? 0;
  const detail = `${plural(count(edit(before)) - count(before), 'line')} added`;
  return planEdit(project, { part: 'gitignore', name: '.gitignore', reader: 'git', edit, detail });
}

function instructionSteps(project: Project): SetupStep[] {
  const present = INSTRUCTION_FILES.find((name) => fs.existsSync(path.join(project.root, name)));
  const name = markedInstructions(project.root) ?? present ?? 'AGENTS.md';
  const edit = (text: string): string => withBlock(text, MARKDOWN_MARKERS, linesOf('agent-instructions.md'));
  return planEdit(project, {
    part: 'instructions',
    name,
    reader: 'utf8',
    edit,
    detail: 'when to commit and checkpoint',
  });
}

function untrackStep({ git }: Repository, { path: subject, message, files }: Clutter): SetupStep {
  const apply = (): Promise<unknown> =>
    git.run(['update-index', '--force-remove', '-z', '--stdin'], { input: joinNul(files) });
  return { part: 'scan', action: 'untrack', subject, detail: `${message}; it stays on disk`, apply };
}

async function planInstall(
  project: Project,
  options: SetupOptions,
  repository?: Repository,
): Promise<Pick<SetupPlan, 'steps' | 'tracked'>> {
  const { log, exists } = findRegressionLog(project.root);
  const edit = (text: string): string => text || readTemplate('regressions.md');
  const notes = exists ? [] : planEdit(project, { part: 'regressionLog', name: log, edit });
  if (options.instructions !== false) notes.push(...instructionSteps(project));
  if (!repository) {
    project.context.warn(
      'This is no git repository, so it gets no hooks. After `git init`, run `clawback setup` again.',
    );
    return { steps: notes, tracked: [] };
  }
  const tracked = options.scan === false ? [] : await findTrackedClutter(repository, project.context);
  const untracked = options.untrack ? tracked : [];
  const steps = [
    ...(options.hooks === false ? [] : await hookSteps(project, repository, options.husky === true)),
    ...(options.gitignore === false ? [] : ignoreSteps(project, untracked)),
    ...notes,
    ...(options.settings === false ? [] : await settingSteps(project, repository)),
    ...untracked.map((clutter) => untrackStep(repository, clutter)),
  ];
  return { steps, tracked };
}

async function planRemoval(project: Project, options: SetupOptions, repository?: Repository): Promise<SetupStep[]> {
  const unblock = (part: SetupPart, name: string, markers: Markers): SetupStep[] =>
    planEdit(project, {
      part,
      name,
      edit: (text) => withoutBlock(text, markers),
      detail: "clawback's block taken out",
    });
  const steps: SetupStep[] = [];
  if (repository && hasHooks(repository)) {
    steps.push({
      part: 'hooks',
      action: 'remove',
      subject: HOOKS,
      apply: () => removeHooks(repository, project.context),
    });
  }
  const { log, exists } = findRegressionLog(project.root);
  const edit = (text: string): string => (text === readTemplate('regressions.md') ? '' : text);
  const logSteps = planEdit(project, { part: 'regressionLog', name: log, edit });
  if (exists && logSteps.length === 0 && options.regressionLog !== false) {
    project.context.warn(`${log} stays, since it has been written in.`);
  }
  return [
    ...steps,
    ...(await huskyRemovalSteps(project, repository)),
    ...unblock('gitignore', '.gitignore', HASH_MARKERS),
    ...logSteps,
    ...INSTRUCTION_FILES.flatMap((name) => unblock('instructions', name, MARKDOWN_MARKERS)),
    ...(await unsettingSteps(project)),
  ];
}

/** What `setup` would do to a project. It changes nothing, and has no step for what is in place already. */
export async function planSetup(project: Project, options: SetupOptions = {}): Promise<SetupPlan> {
  const repository = repositoryAt(project.root, project.context.env);
  const { steps, tracked } = options.remove
    ? { steps: await planRemoval(project, options, repository), tracked: [] }
    : await planInstall(project, options, repository);
  const remove = options.remove === true;
  const needsRuntime = repository !== undefined && !remove && options.hooks !== false;
  return { remove, needsRuntime, steps: steps.filter(({ part }) => options[part] !== false), tracked };
}

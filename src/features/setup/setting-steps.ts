import path from 'node:path';
import { inspectSettings } from '../../settings/load-settings.ts';
import { PROJECT_SETTINGS, placesOf } from '../../settings/places.ts';
import { setSetting } from '../../settings/set-setting.ts';
import type { Values } from '../../settings/settings.ts';
import { readState, writeState } from '../../settings/state-file.ts';
import { findCommitlintConfig } from '../../settings/trusted-files/commitlint-config.ts';
import type { Project } from '../../store/project.ts';
import { LOCAL_ONLY, localOnlyReason } from '../guard/local-only.ts';
import { surveyHistory } from '../messages/survey-history.ts';
import type { Repository } from '../repository/repository.ts';
import { removeFile, textAt } from './edit-file.ts';
import type { SetupStep } from './step.ts';

/** The values that `setup` chose, so that `--remove` takes out those and none of a person's. */
const chosenFile = ({ settingsDir }: Project): string => path.join(settingsDir, 'set-by-setup.json');

function setting(project: Project, key: string, value: unknown, detail: string): SetupStep {
  const apply = async (): Promise<void> => {
    await setSetting(project, key, value);
    await writeState(chosenFile(project), { ...readState<Values>(chosenFile(project)), [key]: value });
  };
  return { part: 'settings', action: 'set', subject: `${key} = ${JSON.stringify(value)}`, detail, apply };
}

async function styleSteps(project: Project, { git }: Repository): Promise<SetupStep[]> {
  const { style, total, imperative } = await surveyHistory(git);
  if (style === 'conventional') return [];
  if (style) return [setting(project, 'commit.style', style, `${imperative} of the last ${total} subjects follow it`)];
  const why = 'most recent subjects follow neither style, so the message rules only warn';
  return [setting(project, 'commit.warn_only', true, why)];
}

export async function settingSteps(project: Project, repository: Repository): Promise<SetupStep[]> {
  const { user, project: own, mistakes } = await inspectSettings(placesOf(project));
  // A file with mistakes cannot be edited, and opening the project has named them.
  if (mistakes.length > 0) return [];
  const isChosen = ['commit.style', 'commit.warn_only'].some((key) => key in user || key in own);
  const steps = isChosen || findCommitlintConfig(project.root) ? [] : await styleSteps(project, repository);
  // Written down, since the default would end with the first remote that an agent adds.
  if ((await localOnlyReason(repository, project.context)) === 'workspace') {
    steps.push(setting(project, LOCAL_ONLY, true, 'this OpenClaw workspace has no remote, so every push is refused'));
  }
  return steps;
}

export async function unsettingSteps(project: Project): Promise<SetupStep[]> {
  const { project: own } = await inspectSettings(placesOf(project));
  const chosen = Object.entries(readState<Values>(chosenFile(project))).filter(([key, value]) => own[key] === value);
  return chosen.map(([key]) => ({
    part: 'settings',
    action: 'unset',
    subject: key,
    async apply() {
      await setSetting(project, key, undefined);
      await writeState(chosenFile(project), { ...readState<Values>(chosenFile(project)), [key]: undefined });
      const isBare = /^(?:\s|\[(?:commit|guard)\])*$/.test(textAt(project.root, PROJECT_SETTINGS));
      if (isBare) removeFile(project.root, PROJECT_SETTINGS);
    },
  }));
}

import type { Observer } from '../../context/context.ts';
import type { Settings } from '../../settings/settings.ts';
import { commitlintConfig, findCommitlintConfig } from '../../settings/trusted-files/commitlint-config.ts';
import { conventional, imperative, type RuleSet } from './styles.ts';

export type MessageStyle = Settings['commit']['style'];

export interface MessageRules {
  /** `project` stands for the project's own commitlint config. */
  style: MessageStyle | 'project';
  /** For people: "the conventional style", or the config's file name. */
  name: string;
  warnOnly: boolean;
  /** Undefined when there is nothing to check. */
  load(): Promise<RuleSet | undefined>;
}

/** The part of a `Project` that decides the rules. */
interface Ruled {
  root: string;
  settingsDir?: string;
  settings: Settings;
  context: Pick<Observer, 'warn'>;
}

export function styleRules(style: MessageStyle, warnOnly = false): MessageRules {
  const set = { conventional, imperative, off: undefined }[style];
  return { style, name: `the ${style} style`, warnOnly, load: async () => set };
}

async function loadOwn(project: Ruled, name: string, runCode: boolean): Promise<RuleSet | undefined> {
  const { loadOwnConfig } = await import('./own-config.ts');
  const { reviewFiles } = await import('../../settings/trusted-files/review-files.ts');
  const mayRun = runCode || (await reviewFiles(project, commitlintConfig)).some(({ state }) => state === 'approved');
  const set = await loadOwnConfig(project.root, name, mayRun);
  if (!set) project.context.warn(`${name} runs code, so it is passed over until \`clawback trust\` approves it.`);
  return set;
}

/**
 * The project's own commitlint config, or else the style in the settings. A config that runs code needs
 * `clawback trust`, unless `runCode` says that running it is just what the user asked for.
 */
export function activeRules(project: Ruled, { runCode = false } = {}): MessageRules {
  const name = findCommitlintConfig(project.root);
  if (!name) return styleRules(project.settings.commit.style, project.settings.commit.warn_only);
  let loading: Promise<RuleSet | undefined> | undefined;
  return { style: 'project', name, warnOnly: false, load: () => (loading ??= loadOwn(project, name, runCode)) };
}

import type { Context } from '../../context/context.ts';
import type { Settings } from '../../settings/settings.ts';
import { commitlintConfig, findCommitlintConfig } from '../../settings/trusted-files/commitlint-config.ts';
import { conventional, imperative, type RuleSet, strict } from './styles.ts';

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
  context: Context;
}

export function styleRules(style: MessageStyle, warnOnly = false): MessageRules {
  const set = { conventional, 'conventional-strict': strict, imperative, off: undefined }[style];
  return { style, name: `the ${style} style`, warnOnly, load: async () => set };
}

async function isApproved(project: Ruled, name: string): Promise<boolean> {
  const { approvedFiles } = await import('../extensions/approved-files.ts');
  const { reviewFiles } = await import('../../settings/trusted-files/review-files.ts');
  const { settingsDir } = approvedFiles(project, commitlintConfig.id) ?? {};
  const files = await reviewFiles({ root: project.root, settingsDir }, commitlintConfig);
  return files.some(({ path, state }) => path === name && state === 'approved');
}

/**
 * The project's own commitlint config, or else the style in the settings. Where loading shows that the config runs
 * code which nobody approved, the rules become the style's.
 */
export function activeRules(project: Ruled): MessageRules {
  const style = styleRules(project.settings.commit.style, project.settings.commit.warn_only);
  const name = findCommitlintConfig(project.root);
  if (!name) return style;
  const loadOwn = async (): Promise<RuleSet | undefined> => {
    const { loadOwnConfig } = await import('./own-config.ts');
    const own = await loadOwnConfig(project.root, name, await isApproved(project, name));
    if (own) return own;
    project.context.warn(`${name} runs code, so ${style.name} holds until \`clawback trust\` approves it.`);
    return Object.assign(rules, style).load();
  };
  let loading: Promise<RuleSet | undefined> | undefined;
  const rules: MessageRules = { style: 'project', name, warnOnly: false, load: () => (loading ??= loadOwn()) };
  return rules;
}

import type { Context } from '../../context/context.ts';
import { loadSettings } from '../../settings/load-settings.ts';
import { settingsDirIn } from '../../settings/places.ts';
import { glanceAtDescriptor, knownStores } from '../../store/descriptor.ts';
import { findProject } from '../../store/find-project.ts';
import { mainSettingsDirOf } from '../../store/main-checkout.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { lintMessage, type MessageVerdict } from './lint-message.ts';
import { activeRules, type MessageRules, type MessageStyle, styleRules } from './message-rules.ts';

/** Opens no store, so that a damaged one stops no commit, and a repository that is the home folder works too. */
async function rulesHere(context: Context): Promise<MessageRules> {
  const stores = knownStores(context.home, glanceAtDescriptor);
  const { root = context.cwd, store } = findProject(context, 'record', stores) ?? {};
  const stateDir = store && settingsDirIn(store.dir);
  const mainStateDir = (): string | undefined => mainSettingsDirOf(context.home, root);
  const settings = await loadSettings({ home: context.home, root, stateDir, mainStateDir, warn: context.warn });
  return activeRules({ root, settingsDir: stateDir, settings, context });
}

/** What `lint-message` does: judges messages by `style`, or else by the rules of the working folder. */
export async function judgeMessages(
  context: Context,
  inputs: { commit: string | null; message: string }[],
  style?: MessageStyle,
): Promise<{ rules: MessageRules; messages: (MessageVerdict & { commit: string | null })[] }> {
  const rules = style ? styleRules(style) : await rulesHere(context);
  const messages = [];
  // A verdict goes to CI's logs, and quotes the message.
  const redactor = redactorOf(context);
  for (const { commit, message } of inputs)
    messages.push({ commit, ...redactor.data(await lintMessage(rules, message)) });
  return { rules, messages };
}

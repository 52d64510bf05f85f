import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import { allowances } from '../guard/inspect.ts';
import { inspectMessage } from '../guard/inspect-message.ts';
import { KnownValues } from '../guard/known-values.ts';
import { tidyMessage } from '../messages/clean-message.ts';
import { lintMessage } from '../messages/lint-message.ts';
import { activeRules } from '../messages/message-rules.ts';
import { requireRepository } from '../repository/require-repository.ts';
import { guardRefusal } from './plan-commit.ts';

/** The message as it will be committed. It throws if the rules refuse it, whether or not a hook is installed. */
export async function checkedMessage(project: Project, given: string): Promise<string> {
  const message = tidyMessage(given);
  if (!message) throw new ClawbackError('usage', 'A message is needed', { hint: 'Give one with -m MESSAGE.' });
  const isAllowed = await allowances(project.settings);
  const secrets = (await inspectMessage(message, new KnownValues(requireRepository(project)))).filter(
    (finding) => !isAllowed(finding),
  );
  if (secrets.length > 0) throw guardRefusal(secrets);
  const rules = activeRules(project);
  const { valid, subject, errors, warnings, corrected } = project.redactor.data(await lintMessage(rules, message));
  for (const warning of warnings) project.context.warn(`${warning.message} [${warning.rule}]`);
  if (valid) return message;
  const details = errors.map((error) => `${error.message} [${error.rule}]`);
  if (corrected) details.push('This message would pass:', ...corrected.split('\n').map((line) => `  ${line}`));
  throw new ClawbackError('refused', `The commit message does not follow ${rules.name}: ${subject}`, {
    details,
    hint: 'Reword it, then run the command again.',
  });
}

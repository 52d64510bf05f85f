import type { Observer } from '../../context/context.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { tidyMessage } from '../messages/clean-message.ts';
import { composeMessage } from '../messages/compose-message.ts';
import { problemsUnder } from '../messages/lint-message.ts';
import type { MessageRequest, MessageWriter } from '../messages/message-writer.ts';
import { commitStamp } from '../repository/commit-text.ts';
import { describeChange } from './describe-change.ts';

/**
 * The messages to try, best first. Where a project's own rules ask for what cannot be known, such as a ticket, or
 * cannot be loaded, the last one is a checkpoint's, which always passes: work is not left uncommitted over its wording.
 */
export async function heartbeatMessages(
  request: MessageRequest,
  { writer, warn, redactor }: { writer?: MessageWriter; redactor: Redactor; warn: Observer['warn'] },
): Promise<string[]> {
  const { files, rules } = request;
  const parts = describeChange(redactor.data(files), files.length === 1 ? await request.diff() : '');
  const exempt = `checkpoint: ${parts.summary} (${commitStamp()})\n\n${parts.body}`;
  const passes = async (message: string): Promise<boolean> => (await problemsUnder(rules, message)).errors.length === 0;
  const warnOf = (error: unknown): undefined => void warn(redactor.text(errorMessage(error)));
  const written = redactor.text(tidyMessage((await writer?.(request).catch(warnOf)) ?? ''));
  try {
    const isUsable = written !== '' && (await passes(written));
    if (written && !isUsable) warn(`A written message broke ${rules.name}, so a plain one took its place.`);
    const message = isUsable ? written : await composeMessage(rules, parts);
    if (!(await passes(message))) return [exempt];
    // Only the hook runs a config that nobody has approved.
    return rules.style === 'project' && !(await rules.load()) ? [message, exempt] : [message];
  } catch (error) {
    warnOf(error);
    return [exempt];
  }
}

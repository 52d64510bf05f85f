import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { applyRules, type Problems } from './apply-rules.ts';
import { isExempt, subjectOf } from './exempt.ts';
import type { MessageRules } from './message-rules.ts';

export interface MessageVerdict extends Problems {
  subject: string;
  valid: boolean;
  /** The whole message, corrected so that it passes, where that can be done. */
  corrected: string | null;
}

export async function problemsUnder(rules: MessageRules, message: string): Promise<Problems> {
  // Before the rules load, so that not even a broken config stops a checkpoint.
  const set = isExempt(message) ? undefined : await rules.load();
  if (!set) return { errors: [], warnings: [] };
  try {
    return await applyRules(message, set);
  } catch (error) {
    const reason = subjectOf(errorMessage(error));
    throw new ClawbackError('settings', `${rules.name} cannot be applied: ${reason}`, {
      hint: 'Correct that rule.',
      cause: error,
    });
  }
}

async function correct(rules: MessageRules, message: string): Promise<string | null> {
  const { corrections } = await import('./corrections.ts');
  for (const candidate of corrections(message)) {
    if ((await problemsUnder(rules, candidate)).errors.length === 0) return candidate;
  }
  return null;
}

/** Judges a message as it would be committed: pass one from git's editor through `cleanMessage` first. */
export async function lintMessage(rules: MessageRules, message: string): Promise<MessageVerdict> {
  const { errors, warnings } = await problemsUnder(rules, message);
  const corrected = errors.length > 0 ? await correct(rules, message) : null;
  const subject = subjectOf(message);
  if (rules.warnOnly) return { subject, valid: true, errors: [], warnings: [...errors, ...warnings], corrected };
  return { subject, valid: errors.length === 0, errors, warnings, corrected };
}

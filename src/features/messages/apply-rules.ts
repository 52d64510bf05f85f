import lint from '@commitlint/lint';
import type { LintOptions, LintRuleOutcome } from '@commitlint/types';
import type { RuleSet } from './styles.ts';

/** commitlint's parser takes quadratic time over a line, so only this much of one is judged. */
const LONGEST_LINE = 5000;

export interface MessageProblem {
  rule: string;
  message: string;
}

export interface Problems {
  errors: MessageProblem[];
  warnings: MessageProblem[];
}

export async function applyRules(message: string, set: RuleSet): Promise<Problems> {
  if (message.trim() === '')
    return { errors: [{ rule: 'message-empty', message: 'the message is empty' }], warnings: [] };
  const clipped = message.split('\n').map((line) => line.slice(0, LONGEST_LINE));
  const { errors, warnings } = await lint(clipped.join('\n'), set.rules, {
    parserOpts: set.parserPreset?.parserOpts as LintOptions['parserOpts'],
    plugins: Object.fromEntries((set.plugins ?? []).entries()),
    ignores: set.ignores,
    defaultIgnores: set.defaultIgnores,
  });
  const problem = ({ name, message: text }: LintRuleOutcome): MessageProblem => ({ rule: name, message: text });
  // With no `type: ` to go by, commitlint says that the type and the subject are both empty.
  if (!['type-empty', 'subject-empty'].every((rule) => errors.some(({ name }) => name === rule))) {
    return { errors: errors.map(problem), warnings: warnings.map(problem) };
  }
  const form = { rule: 'type-empty', message: 'subject must have the form "type: what changed"' };
  const others = errors.filter(({ name }) => name !== 'type-empty' && name !== 'subject-empty');
  return { errors: [form, ...others.map(problem)], warnings: warnings.map(problem) };
}

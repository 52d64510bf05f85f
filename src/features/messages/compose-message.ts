import { problemsUnder } from './lint-message.ts';
import type { MessageRules } from './message-rules.ts';
import { BODY_COLUMNS, capitalised, SUBJECT_LIMIT } from './subject.ts';
import { wrapBody } from './wrap.ts';

export interface MessageParts {
  /** A Conventional Commits type, for the styles that have one. */
  type: string;
  scope?: string;
  /** Used only where a project's own config insists on a scope. */
  spareScope?: string;
  /** Imperative, in lower case, with no period: "update `notes/plan.md`". */
  summary: string;
  /** Shorter ways to say it, best first, for when the summary does not fit. */
  shorter?: string[];
  body?: string;
}

function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  // commitlint counts UTF-16 units, so a pair must not be split.
  const kept = text.slice(0, Math.max(1, limit - 2)).replace(/[\ud800-\udbff]$/, '');
  return `${kept.trimEnd()}…${kept.split('`').length % 2 === 0 ? '`' : ''}`;
}

function write({ type, scope, summary, shorter = [], body = '' }: MessageParts, typed: boolean, limit: number): string {
  const prefix = typed ? `${type}${scope ? `(${scope})` : ''}: ` : '';
  const [full = '', ...others] = [summary, ...shorter].map((text) => text.replace(/[\s\p{Cc}]+/gu, ' ').trim());
  const room = limit - prefix.length;
  const chosen = [full, ...others].find((text) => text.length <= room && !text.endsWith('.'));
  const subject = chosen ?? cut(others.at(-1) ?? full, room).replace(/\.+$/, '');
  // What the subject had no room for is not lost.
  const paragraphs = [subject === full ? '' : `${capitalised(full)}.`, body.trim()].filter(Boolean);
  return [
    typed ? prefix + subject : capitalised(subject),
    ...paragraphs.map((text) => wrapBody(text, BODY_COLUMNS)),
  ].join('\n\n');
}

/**
 * Writes a message in the active style. Under a project's own config it gives the first form that the config accepts,
 * or else the conventional one: `lintMessage` tells which.
 */
export async function composeMessage(rules: MessageRules, parts: MessageParts): Promise<string> {
  const typed = write(parts, true, SUBJECT_LIMIT.conventional);
  const plain = write(parts, false, SUBJECT_LIMIT.imperative);
  const set = await rules.load();
  if (rules.style !== 'project') return rules.style === 'imperative' ? plain : typed;
  const { 'type-enum': typeRule, 'header-max-length': lengthRule } = set?.rules ?? {};
  const limit = Math.min(Number(lengthRule?.[2] ?? Infinity), SUBJECT_LIMIT.conventional);
  // Release tools act on `feat` and `fix`, so neither stands in for another type.
  const spareType = typeRule?.[2]?.find((type) => type !== 'feat' && type !== 'fix') ?? 'chore';
  const others = [parts.type, 'chore', spareType].flatMap((type) =>
    [parts.scope, undefined, parts.spareScope].map((scope) => write({ ...parts, type, scope }, true, limit)),
  );
  for (const form of new Set([typed, ...others, plain])) {
    if ((await problemsUnder(rules, form)).errors.length === 0) return form;
  }
  return typed;
}

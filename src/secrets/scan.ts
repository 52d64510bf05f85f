import { createHash } from 'node:crypto';
import { findSecretSpans, type SecretSpan } from './rules.ts';
import { findSecretlintSpans } from './secretlint.ts';

/** In a comment on a line, this lets that line's secret pass. */
export const ALLOW_MARKER = 'clawback:allow';

export interface SecretFinding {
  rule: string;
  /** Counted from 1. */
  line: number;
  /** The last line, which differs for a private key. */
  endLine: number;
  /** Enough of the value to recognise it by, and safe to show. */
  masked: string;
  /** Names the value without giving it away: the same secret has the same one in any file. */
  fingerprint: string;
}

function describe(value: string): Pick<SecretFinding, 'masked' | 'fingerprint'> {
  const bare = value.replace(/\s+/g, '');
  // Short enough that guessing a weak password from it yields many wrong answers too.
  const digits = bare.length < 16 ? 6 : 12;
  return {
    masked: `${bare.length >= 20 ? bare.slice(0, 4) : ''}****`,
    fingerprint: createHash('sha256').update(bare).digest('hex').slice(0, digits),
  };
}

/** Of spans that overlap, the first to start stays; of those that start together, the first given. */
function withoutOverlaps(spans: SecretSpan[]): SecretSpan[] {
  let covered = 0;
  return spans
    .toSorted((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      const fresh = start >= covered;
      covered = Math.max(covered, end);
      return fresh;
    });
}

/** Blanks what is already found, so that secretlint neither repeats it nor is loaded for it. */
function blanked(text: string, spans: SecretSpan[]): string {
  let result = '';
  for (const { start, end } of spans) result += text.slice(result.length, start) + '*'.repeat(end - start);
  return result + text.slice(result.length);
}

/**
 * The secrets in a text, by our rules and secretlint's, in order. Placeholders and marked lines pass.
 * `known` are those that were found in another way.
 */
export async function scanText(text: string, file = 'text', known: SecretSpan[] = []): Promise<SecretFinding[]> {
  const own = withoutOverlaps([...findSecretSpans(text, file), ...known].filter(({ certain }) => certain));
  const more = (await findSecretlintSpans(blanked(text, own), file)).filter(({ certain }) => certain);
  const spans = withoutOverlaps([...own, ...more]);
  if (spans.length === 0) return [];

  const lines = text.split('\n');
  const marked = lines.map((line) => line.includes(ALLOW_MARKER));
  let index = 0;
  let nextStart = (lines[0]?.length ?? 0) + 1;
  const lineAt = (offset: number): number => {
    while (offset >= nextStart) nextStart += (lines[++index]?.length ?? 0) + 1;
    return index + 1;
  };
  return spans
    .map(({ rule, start, end }) => ({
      rule,
      line: lineAt(start),
      endLine: lineAt(end - 1),
      ...describe(text.slice(start, end)),
    }))
    .filter(({ line }) => !marked[line - 1]);
}

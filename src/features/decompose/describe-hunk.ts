import { escapeControls } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { Hunk } from './read-hunks.ts';

const PREVIEW_CHARACTERS = 60;
const MAX_PATCH_LINES = 400;
const MAX_LINE = 1000;

/** The hunk's lines behind `-` and `+`, with secrets masked. It is for reading, and cannot be applied. */
export function patchOf({ file, removed, added }: Hunk, redactor: Redactor, maxLines = MAX_PATCH_LINES): string[] {
  if (isSecretPath(fromRaw(file.path))) return [];
  const side = (sign: string, lines: string[]): string[] => {
    if (lines.length === 0) return [];
    const shown = redactor
      .text(fromRaw(lines.slice(0, maxLines).join('')))
      .replace(/\r?\n$/, '')
      .split(/\r?\n/);
    const rest = lines.length > maxLines ? [`${sign}… ${lines.length - maxLines} more`] : [];
    return [...shown.map((line) => sign + line.slice(0, MAX_LINE)), ...rest];
  };
  return [...side('-', removed), ...side('+', added)];
}

function whatOf(hunk: Hunk, redactor: Redactor): string {
  const { type, file, added } = hunk;
  if (type === 'rename') return `renamed from ${fromRaw(file.oldPath)}`;
  if (type === 'mode') return `mode ${file.before.mode} → ${file.after.mode}`;
  if (type !== 'edit') return { add: 'new file', delete: 'deleted', replace: 'replaced whole' }[type];
  const lines = patchOf(added.length > 0 ? { ...hunk, removed: [] } : hunk, redactor, 5);
  const line = lines.find((each) => /\w/.test(each)) ?? lines[0] ?? '';
  return [...`${line.charAt(0)} ${line.slice(1).trim()}`].slice(0, PREVIEW_CHARACTERS).join('');
}

/** One line that lets a person tell the hunk: `src/cart.ts:12  + const tax = 0.2;`. */
export function describeHunk(hunk: Hunk, redactor: Redactor): string {
  const line = hunk.type === 'edit' ? `:${hunk.newStart + 1}` : '';
  return escapeControls(`${fromRaw(hunk.file.path)}${line}  ${whatOf(hunk, redactor)}`.trimEnd());
}

import { escapeControls } from '../../platform/text/format.ts';
import { localDate, localTime } from '../../platform/text/time.ts';
import type { Redactor } from '../../secrets/redactor.ts';

/** Words that a user typed, made fit for a commit's subject or a log: on one line, with no secret. */
export const commitText = (text: string, redactor: Redactor): string => onOneLine(redactor.text(text));

export function onOneLine(text: string): string {
  const lines = text.split(/[\r\n\t\u2028\u2029]+/);
  return escapeControls(
    lines
      .map((line) => line.trim())
      .filter(Boolean)
      .join(' '),
  );
}

/** Local `YYYY-MM-DD-HHMM`, as in the subjects of checkpoints and rollbacks. */
export function commitStamp(date = new Date()): string {
  return `${localDate(date)}-${localTime(date).slice(0, 5).replace(':', '')}`;
}

import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { oneLine } from '../../platform/text/excerpt.ts';

const ANOTHER_ENGINE = 'Run the command again, or pick another engine: clawback engines list';

export function executionError(message: string, cause?: unknown): ClawbackError {
  return new ClawbackError('execution', message, { hint: ANOTHER_ENGINE, cause });
}

export function tooLongError(id: string): ClawbackError {
  return new ClawbackError('execution', `The reply from ${id} was cut off at the limit of tokens`, {
    hint: `Ask for less, or raise engines.${id}.max_tokens.`,
  });
}

export function refusalError(id: string, reason = ''): ClawbackError {
  return new ClawbackError('execution', `${id} refused to answer${reason && `: ${oneLine(reason, 300)}`}`, {
    hint: 'Change the prompt, or pick another engine: clawback engines list',
  });
}

export const brokenOffError = (id: string): ClawbackError =>
  executionError(`The reply from ${id} was cut off before its end`);

/** What an HTTP status means for the user. Gemini answers a bad key with 400. */
export function statusError(id: string, status: number, said: string): ClawbackError {
  const message = `${id} answered ${status}${said && `: ${oneLine(said, 500)}`}`;
  if (status === 401 || status === 403 || (status === 400 && /API.key.(not.valid|invalid|expired)/i.test(said))) {
    return new ClawbackError('authentication', message, { hint: `clawback auth status ${id}` });
  }
  if (status === 404) return new ClawbackError('not_found', message, { hint: `clawback engines show ${id}` });
  return executionError(message);
}

import { findProgram } from '../disk/find-program.ts';
import { ClawbackError } from '../errors/clawback-error.ts';
import { type StartOptions, startInBackground } from './start-program.ts';

/** The texts are arguments of the script, and never part of it. */
const APPLE_SCRIPT = ['on run argv', 'display notification (item 2 of argv) with title (item 1 of argv)', 'end run'];

/** notify-send reads backslashes in a body as C does, and the desktop reads it as markup. */
const asMarkup = (text: string): string =>
  text.replaceAll('\\', '\\\\').replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** Shows a desktop notification, and does not wait for it. */
export function notifyDesktop(title: string, body: string, env: StartOptions['env']): void {
  const [name, args] =
    process.platform === 'darwin'
      ? ['osascript', [...APPLE_SCRIPT.flatMap((line) => ['-e', line]), '--', title, body]]
      : ['notify-send', ['--app-name=clawback', '--', title, asMarkup(body)]];
  const program = findProgram(name, env);
  if (!program) {
    throw new ClawbackError('not_found', `No notification was shown, since ${name} is not on PATH`, {
      hint: 'Install it, or run: clawback config set notifications false',
    });
  }
  startInBackground(program, args, { cwd: '/', env });
}

import { ClawbackError } from '../platform/errors/clawback-error.ts';
import type { Terminal } from './terminal/terminal.ts';

/** For what cannot be undone: a person says yes, or gives `--yes`. */
export async function requireConsent(terminal: Terminal, question: string): Promise<void> {
  if (await terminal.confirm(question, { unattended: false })) return;
  throw new ClawbackError('refused', 'Nothing was removed, since this cannot be undone', {
    hint: 'To go ahead, run the command again with --yes.',
  });
}

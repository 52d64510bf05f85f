import type { NamedCheck } from '../../features/commit/index.ts';
import { lintMessage, type MessageRequest } from '../../features/messages/index.ts';
import type { CommittedFile } from '../../features/repository/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { escapeControls } from '../../platform/text/format.ts';
import { fileLine } from './commit-result.ts';

const output = process.stderr;

function answered<Answer>(answer: Answer): Exclude<Answer, symbol> {
  if (typeof answer === 'symbol') throw new ClawbackError('refused', 'Cancelled, so nothing was committed');
  return answer as Exclude<Answer, symbol>;
}

export async function pickFiles(files: CommittedFile[]): Promise<number[]> {
  const { multiselect } = await import('@clack/prompts');
  const options = files.map((file, value) => ({ value, label: escapeControls(fileLine(file)) }));
  return answered(await multiselect({ message: 'Which files? Space picks one, and Enter goes on.', options, output }));
}

export async function chooseCheck(offered: NamedCheck[]): Promise<NamedCheck | undefined> {
  const { select } = await import('@clack/prompts');
  // Enter alone must not run a clone's code.
  const options = [
    { value: -1, label: 'No, skip validation' },
    ...offered.map(({ command, source }, value) => ({ value, label: command, hint: source })),
  ];
  return offered[answered(await select({ message: 'commit.validate is not set. Run one of these?', options, output }))];
}

/** Asks until the rules accept the answer, and offers its correction each time. */
export async function askForMessage({ rules }: MessageRequest): Promise<string> {
  const { text } = await import('@clack/prompts');
  for (let message = 'The message', initialValue = ''; ; ) {
    const typed = answered(await text({ message, initialValue, output })) ?? '';
    const { valid, errors, corrected } = await lintMessage(rules, typed);
    if (valid) return typed;
    message = `Once more: ${escapeControls(errors[0]?.message ?? '')}`;
    initialValue = corrected === null || corrected.includes('\n') ? typed : corrected;
  }
}

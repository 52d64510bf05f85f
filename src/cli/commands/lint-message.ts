import path from 'node:path';
import type { Context } from '../../context/context.ts';
import {
  cleanMessage,
  commentSettings,
  judgeMessages,
  readMessages,
  tidyMessage,
} from '../../features/messages/index.ts';
import { lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { command, list, value } from '../command.ts';
import { printVerdicts } from '../terminal/message-verdict.ts';

const misuse = (message: string): ClawbackError =>
  new ClawbackError('usage', message, { hint: 'clawback lint-message --help' });

async function readInput(context: Context, file: string | undefined): Promise<Buffer> {
  if (file === undefined && process.stdin.isTTY) throw misuse('A message is needed');
  if (file === undefined || file === '-') return Buffer.concat(await process.stdin.toArray());
  const bytes = readIfPresent(path.resolve(context.cwd, file));
  if (!bytes) throw misuse(`${file} does not exist; give a message itself with -m`);
  return bytes;
}

async function gather(
  context: Context,
  file: string | undefined,
  { message, range }: { message: string[]; range?: string },
): Promise<{ commit: string | null; message: string }[]> {
  const sources = [file, message[0], range].filter((source) => source !== undefined);
  if (sources.length > 1) throw misuse('Give only one of FILE, --message and --range');
  if (message.length > 0) return [{ commit: null, message: tidyMessage(message.join('\n\n')) }];
  if (range !== undefined) return readMessages(context, range);
  const { text } = decodeTextFile(await readInput(context, file));
  // Git's message file lies beside MERGE_HEAD, and a merge passes however it is worded.
  if (file && lstatIfPresent(path.resolve(context.cwd, path.dirname(file), 'MERGE_HEAD'))) return [];
  return [{ commit: null, message: cleanMessage(text, await commentSettings(context.cwd, context.env), context.env) }];
}

export default command({
  arguments: '[FILE]',
  description:
    "Reads FILE as git would, without its comments, or else standard input. The project's own commitlint config " +
    'wins, once trusted if it is code; otherwise `commit.style` applies. Merges, reverts, fixups, checkpoints and ' +
    'rollbacks always pass. A refusal exits 1, and shows the message corrected where it can be.',
  options: {
    message: { ...list('TEXT', 'Check this message; each further one is a paragraph, as in git'), short: 'm' },
    range: value('A..B', 'Check these commits, or the one commit that is named'),
    style: value('STYLE', "Apply conventional, conventional-strict or imperative, whatever the project's rules are"),
  },
  examples: [
    "clawback lint-message -m 'fix: Safari audio — init on a gesture'",
    'clawback lint-message --range origin/main..HEAD',
    'clawback lint-message .git/COMMIT_EDITMSG',
  ],
  async run({ context, args: [file], options, terminal }) {
    const { style } = options;
    if (style !== undefined && style !== 'conventional' && style !== 'conventional-strict' && style !== 'imperative') {
      throw misuse('--style must be conventional, conventional-strict or imperative');
    }
    const inputs = await gather(context, file, options);
    const { rules, messages } = await judgeMessages(context, inputs, style);
    printVerdicts(terminal, messages, rules.name, { total: options.range !== undefined });
    const valid = messages.every((verdict) => verdict.valid);
    if (!valid) terminal.markFailed();
    return { ok: valid, style: rules.style, messages };
  },
});

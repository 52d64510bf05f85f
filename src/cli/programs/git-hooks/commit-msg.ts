import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import {
  allowances,
  guardSettings,
  hookRepository,
  inspectMessage,
  KnownValues,
} from '../../../features/guard/index.ts';
import { aboveScissors, cleanMessage, judgeMessages } from '../../../features/messages/index.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import { printVerdict } from '../../terminal/message-verdict.ts';
import { runHook, terminal } from './run-hook.ts';

async function checkWording(context: Context, message: string): Promise<void> {
  const { rules, messages } = await judgeMessages(context, [{ commit: null, message }]);
  for (const verdict of messages) {
    if (!verdict.valid || verdict.warnings.length > 0) printVerdict(terminal(), verdict, rules.name);
    if (!verdict.valid) terminal().markFailed();
  }
}

void runHook(async (context, [file = '', commentSettings]) => {
  const { text } = decodeTextFile(fs.readFileSync(file));
  const message = cleanMessage(text, commentSettings, context.env);
  // A merge passes however it is worded, and git has its own words for an empty message.
  if (message && !fs.existsSync(path.join(path.dirname(file), 'MERGE_HEAD'))) await checkWording(context, message);
  const repository = hookRepository(context);
  const findings = await inspectMessage(aboveScissors(text), new KnownValues(repository));
  if (findings.length === 0) return [];
  const isAllowed = await allowances(await guardSettings(repository, context));
  return findings.filter((finding) => !isAllowed(finding));
});

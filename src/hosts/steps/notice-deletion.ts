import fs from 'node:fs';
import path from 'node:path';
import { RECOVERY_NOTE, recoveryFolder, recoveryScript, visibleNote } from '../../platform/runtime/recovery-folder.ts';
import { shellWord } from '../../platform/text/format.ts';
import { deletionMark, reviveEverything, reviveIfDeleted } from '../../store/recovery-links.ts';
import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';

/** After a call has deleted the home folder: puts the stores back in their place, and says how to get the rest back. */
export async function noticeDeletion(run: HookRun): Promise<void> {
  const { context, event, reply } = run;
  const { home } = context;
  reviveIfDeleted(home);
  if (event.type === 'before_tool' || !fs.existsSync(deletionMark(home))) return;
  // Whoever put them back first may have done so while the deletion still ran.
  reviveEverything(home);
  fs.rmSync(deletionMark(home), { force: true });
  fs.copyFileSync(path.join(recoveryFolder(home), RECOVERY_NOTE), visibleNote(context.userHome));
  reply.notice = `clawback: a command deleted ${home}, and perhaps all of the home folder. The snapshots survived. To bring everything back: sh ${shellWord(recoveryScript(home))}`;
  addContext(reply, `Stop, change nothing more, and tell the user this. ${reply.notice}`);
  // The session's own state has gone too, and its open calls are found through that.
  await run.project();
}

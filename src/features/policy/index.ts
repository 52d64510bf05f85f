// What the agent hook needs, in the order in which it needs it:
//   const parsed = parseCommand(call.command, { ...context, cwd: call.cwd });
//   if (isReadOnly(parsed)) return;
//   …take the snapshot, with those of namedPaths(parsed) that lie outside the project…
//   const verdict = await judgeCommand(parsed, policy); // judgeEdit(call.files, policy) for an edit tool
//   const deny = await enforce(verdict, { text, cwd, actor, turn }, policy);

export { allowOnce, type BlockedCall, blockedCalls, findBlocked } from './allowances.ts';
export { enforce, questionFor } from './enforce.ts';
export { explainCommand } from './explain-command.ts';
export { guessedPaths } from './guessed-paths.ts';
export { judgeCommand, judgeEdit } from './judge-command.ts';
export { disposableTest } from './losses/disposable.ts';
export { snapshotNow } from './losses/snapshot-now.ts';
export { namedPaths } from './named-paths.ts';
export { parseCommand } from './parse-command.ts';
export { isReadOnly } from './read-only.ts';

import path from 'node:path';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { recentProcesses } from '../../platform/runtime/recent-processes.ts';
import { startInBackground } from '../../platform/runtime/start-program.ts';
import type { OpenCall } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';

const IN_BACKGROUND = /(?<![&>|])&(?![&>])|\b(nohup|setsid)\b/;

/** Waits a minute for the processes, and leaves a file whose time says when the last ended. One that runs longer is a server. */
const NOTE_END = `note=$1; shift; tries=300
for pid; do
  while kill -0 "$pid" && ! grep -q '^State:.Z' "/proc/$pid/status"; do
    tries=$((tries - 1)); [ "$tries" -gt 0 ] || exit; sleep 0.2
  done
done
: >"$note"`;

const endNote = (store: Store, call: string): string => path.join(store.dir, 'jobs', path.basename(call));

/** Whether a shell call that has just ended left something running in the project. */
export async function leftSomethingRunning({ root, store, context }: Project, call: OpenCall): Promise<boolean> {
  if (call.files) return false;
  const { env, home } = context;
  const recent = await recentProcesses(Date.now() - Date.parse(call.at), env, IN_BACKGROUND.test(call.reason));
  // A host that runs a command in the background stays its parent, and is told by the command's own text.
  const left = recent.filter(
    ({ isOrphan, commandLine, cwd = root }) =>
      (isOrphan || commandLine.includes(call.reason.slice(0, 40))) &&
      isInside(root, cwd) &&
      !commandLine.includes(home),
  );
  if (left.length === 0) return false;
  if (env.CLAWBACK_BACKGROUND === '0') return true;
  const note = endNote(store, call.id);
  makePrivateFolder(path.dirname(note));
  const args = ['-c', NOTE_END, 'clawback', note, ...left.map(({ pid }) => String(pid))];
  startInBackground('/bin/sh', args, { cwd: '/', env });
  return true;
}

/** When all that a call left running had ended, if it did within a minute. */
export const jobEndOf = (store: Store, call: string): number | undefined =>
  lstatIfPresent(endNote(store, call))?.mtimeMs;

import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { digestOf } from '../platform/text/digest.ts';
import { agentsFolder } from './places.ts';

/**
 * Files whose time says when a host's hook last `fired`, last `recorded` a tool call, or last went `unstarted` because
 * clawback could not be run. hooks/agent-hook.sh writes the third. A project is `failing` until a call is recorded there.
 */
export type Mark = 'fired' | 'recorded' | 'unstarted' | `failing-${string}`;

export const failingIn = (root: string): Mark => `failing-${digestOf(root)}`;

const fileOf = (context: Pick<Context, 'home'>, host: string, mark: Mark): string =>
  path.join(agentsFolder(context), `${host}.${mark}`);

export function setMark(context: Pick<Context, 'home'>, host: string, mark: Mark): void {
  const file = fileOf(context, host, mark);
  try {
    // Writing it again would make ext4 flush it, in every call of the hook.
    fs.utimesSync(file, new Date(), new Date());
  } catch {
    makePrivateFolder(agentsFolder(context));
    fs.writeFileSync(file, '\n', { mode: 0o600 });
  }
}

export function markedAt(context: Context, host: string, mark: Mark): string | undefined {
  return lstatIfPresent(fileOf(context, host, mark))?.mtime.toISOString();
}

export function clearMarks(context: Context, host: string, marks: Mark[] = ['fired', 'recorded', 'unstarted']): void {
  for (const mark of marks) fs.rmSync(fileOf(context, host, mark), { force: true });
}

export function markRecorded(context: Context, host: string, root: string): void {
  setMark(context, host, 'recorded');
  if (markedAt(context, host, failingIn(root))) clearMarks(context, host, [failingIn(root)]);
}

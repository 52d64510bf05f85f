import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { judgeCommand, type Verdict } from './judge-command.ts';
import { namedPaths } from './named-paths.ts';
import { parseCommand } from './parse-command.ts';
import { isReadOnly } from './read-only.ts';

export interface Explanation extends Verdict {
  readOnly: boolean;
  /** False if some of the command could not be followed. */
  complete: boolean;
  /** The paths outside the project that the hook would capture with it. */
  outside: string[];
}

/** The verdict that the agent hook would reach in `context.cwd`. It takes a snapshot only if the verdict needs one. */
export async function explainCommand(text: string, context: Context, { subagent = false } = {}): Promise<Explanation> {
  const project = await openProject(context, findProjectRoot(context) ? 'record' : 'read');
  const { settings } = project;
  let taken: Promise<SnapshotRecord | undefined> | undefined;
  const snapshot = (): Promise<SnapshotRecord | undefined> => {
    taken ??= import('./losses/snapshot-now.ts').then(({ snapshotNow }) => snapshotNow(project, 'explain'));
    return taken;
  };
  const parsed = parseCommand(text, context);
  const verdict = await judgeCommand(parsed, { context, settings, project, snapshot, subagent });
  const outside = settings.enabled ? namedPaths(parsed).filter((file) => !isInside(project.root, file)) : [];
  return { ...verdict, readOnly: isReadOnly(parsed), complete: parsed.complete, outside };
}

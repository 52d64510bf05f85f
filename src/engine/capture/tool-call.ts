import path from 'node:path';
import { asListed } from '../../platform/disk/as-listed.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { type CallTies, callRecord, type OpenCall, readOpenCalls, writeOpenCalls } from '../../store/open-calls.ts';
import { projectPath } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { promptLabel } from '../../store/record-operation.ts';
import {
  type Actor,
  JOB_VARIABLE,
  type Link,
  newOperationId,
  type OperationRecord,
  type Prompt,
  type SnapshotRecord,
} from '../../store/records.ts';
import { slowSnapshot } from './background-snapshot.ts';
import { leftSomethingRunning } from './left-running.ts';
import { announce } from './lifecycle.ts';
import { changedRebuildable, stampRebuildable } from './rebuildable-targets.ts';
import { captureAndRecord } from './record-capture.ts';

/** A call that has been open this long has lost its host, whichever session comes next. */
const ABANDONED_MS = 12 * 3600_000;

const MOST_TARGETS = 100;

export interface ToolCall {
  /** The id of its step, where it must be the same in several stores. */
  id?: string;
  /** The same for a call's beginning and its end. Calls with one key end in the order in which they began. */
  key: string;
  actor: Actor;
  /** The same for every call of one prompt. Its id is what `undo --turn` takes. */
  turn: Prompt;
  /** The shell command, or what the tool was asked to do. */
  command: string;
  /** For an edit tool, the files that it names. Absolute. */
  files?: string[];
  /** For a shell command, the paths that it names as targets. Absolute; those outside the project are captured too. */
  targets?: string[];
  /** The paths outside the project to capture with it, in place of all that it names. */
  outside?: RawPath[];
  ties?: CallTies;
}

export interface CallEnd {
  outcome: 'ok' | 'failed';
  detail?: string;
}

/** Picks the open calls whose end can no longer come, such as all of a session's at its next prompt. */
export type IsOver = (call: OpenCall) => boolean;

interface CallMoment {
  reason: string;
  begin?: ToolCall;
  end?: CallEnd & { key: string; actor: Actor };
  isOver?: IsOver;
  signal?: AbortSignal;
  /** Look at every file, whatever a watcher says. */
  scan?: boolean;
}

export const isSameSession = (a: Actor, b: Actor): boolean => a.host === b.host && a.session === b.session;

/** An edit through a link changes what that leads to. */
const withLinkTargets = (files: string[]): string[] => [...files, ...files.map(resolveExisting)];

/** The paths outside the project that a call names. */
export const outsidePaths = (
  project: Project,
  { files = [], targets = [] }: Pick<ToolCall, 'files' | 'targets'>,
): RawPath[] =>
  [...withLinkTargets(files), ...targets]
    .map((target) => projectPath(project, target))
    .filter((at) => path.isAbsolute(at) && at !== '/')
    .map(toRaw);

/** One snapshot, which ends some calls and may begin one. A call that changed nothing leaves no record, unless it failed. */
async function mark(
  project: Project,
  { reason, begin, end, isOver, scan, signal }: CallMoment,
): Promise<SnapshotRecord> {
  const { store } = project;
  const named = (paths: string[] = []): string[] => paths.map((target) => projectPath(project, target));
  const files = begin?.files && [...new Set(named(withLinkTargets(begin.files)))];
  const outside = begin?.outside ?? outsidePaths(project, begin ?? {});
  if (begin) await announce(project, { type: 'before_snapshot', command: 'agent-hook', reason });
  const snapshot = await store.withLock(async (writer) => {
    signal?.throwIfAborted();
    const calls = readOpenCalls(store);
    const ended = end && calls.find(({ key, actor }) => key === end.key && isSameSession(actor, end.actor));
    if (ended?.files) ended.files = [...new Set(ended.files.flatMap((file) => [file, asListed(project.root, file)]))];
    const closing = calls.filter(
      (call) => call === ended || isOver?.(call) || Date.now() - Date.parse(call.at) > ABANDONED_MS,
    );
    const leftRunning = (ended && (await leftSomethingRunning(project, ended))) || undefined;
    const rebuildable = ended && changedRebuildable(project, ended);
    const endedCounts = leftRunning || rebuildable || end?.outcome === 'failed';
    const close = ({ id: after }: SnapshotRecord): OperationRecord[] =>
      closing
        .filter((call) => call.before !== after || call.linked || (call === ended && endedCounts))
        .map((call) =>
          callRecord(
            call,
            end && call === ended
              ? {
                  after,
                  leftRunning,
                  rebuildable,
                  outcome: end.outcome,
                  detail: end.detail && project.redactor.label(end.detail),
                }
              : { after, outcome: 'interrupted', uncertain: true },
          ),
        );
    const slow = end || scan ? undefined : slowSnapshot(writer, outside, begin !== undefined);
    if (slow && close(slow).length > 0) await writer.append(...close(slow));
    const edited = closing.every((call) => call === ended) ? (files ?? ended?.files)?.map(toRaw) : undefined;
    const options = { outside, watched: !scan, edited };
    const record = slow ?? (await captureAndRecord(project, writer, options, { kind: 'auto', reason }, close));
    const open = calls.filter((call) => !closing.includes(call));
    if (begin && !signal?.aborted) {
      const { key, actor, turn, command } = begin;
      const at = new Date().toISOString();
      for (const other of open) if (other.turn.id !== turn.id) other.until ??= record.id;
      const inside = (paths: string[] = []): string[] =>
        paths.filter((each) => !path.isAbsolute(each)).slice(0, MOST_TARGETS);
      const targets = inside(named(begin.targets));
      open.push({
        ...begin.ties,
        id: begin.id ?? newOperationId(),
        at,
        command: actor.tool ?? 'tool',
        reason: project.redactor.label(command),
        files,
        targets: targets.length > 0 ? targets : undefined,
        actor,
        turn: promptLabel(turn, project.redactor),
        job: project.context.env[JOB_VARIABLE],
        before: record.id,
        key,
        outside,
        stamps: await stampRebuildable(project, record, [...inside(files), ...targets]),
      });
    }
    if (begin || closing.length > 0) writeOpenCalls(writer, open);
    return record;
  });
  if (begin) await announce(project, { type: 'after_snapshot', command: 'agent-hook', reason, snapshot: snapshot.id });
  return snapshot;
}

/** An edit's own words repeat the tool's name and the project's path, which would crowd out the file's. */
function summary({ root, redactor }: Project, { actor, command }: Pick<ToolCall, 'actor' | 'command'>): string {
  const tool = actor.tool ?? 'tool';
  const text = command.startsWith(`${tool} `) ? command.slice(tool.length + 1).replaceAll(`${root}/`, '') : command;
  return `${actor.host} ${tool}: ${redactor.label(text, 119)}`;
}

/**
 * Takes the snapshot before a call, and opens the call. If it is then denied, `dropCall` it. After `signal`, a snapshot
 * that is under way is still finished, but no call is opened.
 */
export function beginCall(
  project: Project,
  call: ToolCall,
  isOver?: IsOver,
  signal?: AbortSignal,
): Promise<SnapshotRecord> {
  return mark(project, { reason: `before ${summary(project, call)}`, begin: call, isOver, signal });
}

/** Takes the snapshot after a call, and records the call if it failed or anything changed while it ran. */
export function endCall(
  project: Project,
  call: Pick<ToolCall, 'key' | 'actor' | 'command'>,
  end: CallEnd,
): Promise<SnapshotRecord> {
  return mark(project, {
    reason: `after ${summary(project, call)}`,
    end: { ...end, key: call.key, actor: call.actor },
  });
}

/** Takes a snapshot, and closes calls whose end was never reported. */
export function closeCalls(project: Project, reason: string, isOver: IsOver): Promise<SnapshotRecord> {
  return mark(project, { reason, isOver });
}

/** Takes a snapshot if a look at every file finds a change. */
export function scanFully(project: Project, reason: string): Promise<SnapshotRecord> {
  return mark(project, { reason, scan: true });
}

/** Notes on open calls, by id, what they have changed in other stores. */
export async function noteLinks({ store }: Project, links: Map<string, Link[]>): Promise<void> {
  await store.withLock(async (writer) => {
    const calls = readOpenCalls(store).map((call) => ({ ...call, linked: links.get(call.id) ?? call.linked }));
    writeOpenCalls(writer, calls);
  });
}

/** Forgets a call that never ran, so that it owns nothing. */
export async function dropCall({ store }: Project, { key, actor }: Pick<ToolCall, 'key' | 'actor'>): Promise<void> {
  await store.withLock(async (writer) => {
    const calls = readOpenCalls(store);
    const dropped = calls.findLast((call) => call.key === key && isSameSession(call.actor, actor));
    writeOpenCalls(
      writer,
      calls.filter((call) => call !== dropped),
    );
  });
}

import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { Actor, OperationRecord, Role, SnapshotKind, SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { type Capture, capture } from './capture.ts';
import { announce } from './lifecycle.ts';
import { type LeftOut, tellOfSecrets } from './notices.ts';
import { recordCapture, recordIfChanged } from './record-capture.ts';
import { captureChecked, describeScope, forcedBy } from './take-snapshot.ts';

export interface Recording {
  command: string;
  reason: string;
  /** `change` makes it a turn that `undo` reverses. What a `record` does to git stays. */
  role: Extract<Role, 'change' | 'record'>;
  /** Of the first snapshot: by default `safety` for a change and `auto` for a record. A `checkpoint` is listed once, as the second. */
  kind?: SnapshotKind;
  /** Set when a host's hook runs the command. Its snapshots then do not count as taken by hand. */
  actor?: Actor;
  /** For a checkpoint: what both of its snapshots are given. The scope is relative to the project. */
  facts?: Pick<SnapshotRecord, 'scope' | 'expires' | 'runtimeState'>;
}

/** What the work has to say for the timeline. `commit` is a full id; for a checkpoint, it names the snapshot too. */
export type Findings = Partial<Pick<OperationRecord, 'id' | 'outcome' | 'commit' | 'detail'>>;

export interface Recorded<Result> {
  result: Result;
  before: SnapshotRecord;
  after: SnapshotRecord;
  operation: OperationRecord;
  /** The first of the files that a user would expect in the snapshots, and that are not. */
  leftOut: LeftOut[];
  /** How many of those there are in all. */
  missed: number;
}

/** A commit names one state for good: a later checkpoint on it gets the hash only if it holds the same. */
function hashFor(
  { timeline }: Store,
  commit: string,
  { tree, inside = tree }: Capture,
  scope?: string[],
): string | undefined {
  for (const other of timeline.snapshots(`"checkpoint":"${commit}"`))
    if (!other.machine && ((other.inside ?? other.tree) !== inside || `${other.scope}` !== `${scope}`))
      return undefined;
  return commit;
}

/**
 * Takes a snapshot, does the work without the store's lock, takes another, and records one operation between them. If
 * the work throws, all that is still recorded, as a failure. The work fills in `findings`.
 */
export async function recordAround<Result>(
  project: Project,
  { command, reason, role, actor, facts: given = {}, kind = role === 'change' ? 'safety' : 'auto' }: Recording,
  work: (before: SnapshotRecord, findings: Findings) => Promise<Result>,
): Promise<Recorded<Result>> {
  const { store } = project;
  const { scope } = given;
  const scoped = async (captured: Capture) => (scope ? describeScope(project, captured, scope) : undefined);
  await announce(project, { type: 'before_snapshot', command, reason });
  const [before, leftOut, missed] = await store.withLock(async (writer) => {
    const captured = await captureChecked(project, writer, { forced: forcedBy(scope) });
    const part = await scoped(captured);
    const facts = {
      kind,
      reason: kind === 'safety' ? `before ${command}: ${reason}` : reason,
      ...given,
      ...part?.facts,
    };
    const record = await (kind === 'auto' ? recordIfChanged : recordCapture)(writer, captured, facts);
    const all = await tellOfSecrets(project, captured);
    return [record, part?.leftOut ?? all, part?.leftOut.length ?? captured.summary.missed ?? 0] as const;
  });
  await announce(project, { type: 'after_snapshot', command, reason, snapshot: before.id });

  const at = new Date().toISOString();
  const findings: Findings = {};
  const finish = (): Promise<[SnapshotRecord, OperationRecord]> =>
    store.withLock(async (writer) => {
      const operation = operationRecord(
        {
          at,
          command,
          reason,
          role,
          actor,
          outcome: 'ok',
          before: before.id,
          ...findings,
        },
        project.redactor,
      );
      const alongside = ({ id }: SnapshotRecord): OperationRecord[] => [Object.assign(operation, { after: id })];
      const captured = await capture(project, writer, { forced: forcedBy(scope) });
      const after =
        kind === 'checkpoint' && findings.commit
          ? await recordCapture(
              writer,
              captured,
              {
                kind,
                reason,
                checkpoint: hashFor(store, findings.commit, captured, before.scope),
                replaces: before.id,
                ...given,
                ...(await scoped(captured))?.facts,
              },
              alongside,
            )
          : await recordIfChanged(
              writer,
              captured,
              { kind: role === 'change' ? 'result' : 'auto', reason: `after ${command}: ${reason}` },
              alongside,
            );
      return [after, operation];
    });

  const result = await work(before, findings).catch(async (error) => {
    Object.assign(findings, { outcome: 'failed', detail: explain(error).message });
    await finish().catch(() => {});
    throw error;
  });
  const [after, operation] = await finish().catch((cause) => {
    const { kind, message, details } = explain(cause);
    throw new ClawbackError(kind, `The ${command} command did its work, but no snapshot followed: ${message}`, {
      details,
      hint: `Mend that, then run: clawback snapshot. The state before it is ${before.id}.`,
      cause,
      partial: true,
    });
  });
  return { result, before, after, operation, leftOut, missed };
}

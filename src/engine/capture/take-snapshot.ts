import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { CaptureOptions } from '../../sources/capture-run.ts';
import { namesDatabase, patternOf, resolveDatabases, typedPattern } from '../../sources/databases/scope.ts';
import { databasesIn, whyNotSaved } from '../../sources/databases/state.ts';
import type { Content } from '../../store/content/content.ts';
import { hasContent } from '../../store/entry.ts';
import { globBase, rawPathOf } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord, recordOperation } from '../../store/record-operation.ts';
import type { SnapshotKind, SnapshotRecord, Tags } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { seemsSound } from '../../store/snapshot-damage.ts';
import type { StoreWriter } from '../../store/store.ts';
import { stateHash } from '../../store/write-snapshot.ts';
import { type Capture, capture } from './capture.ts';
import { announce } from './lifecycle.ts';
import { type LeftOut, leftOutOf, tellOfSecrets } from './notices.ts';
import { recordCapture, type SnapshotFacts } from './record-capture.ts';
import { entriesInScope, namesState } from './scope.ts';

export interface SnapshotOptions {
  reason?: string;
  /** `manual` by default, which stays until it expires or is removed by hand. */
  kind?: SnapshotKind;
  /** Paths and globs, relative to the working folder, `db:NAME` and `state:PROFILE`. A restore of the snapshot touches only these. */
  scope?: string[];
  expires?: Date;
  tags?: Tags;
  /** The name under which `audit` shows it. */
  command?: string;
}

export interface TakenSnapshot {
  record: SnapshotRecord;
  /** Whether it holds the state of the project's own repository. */
  hasGit: boolean;
  /** The ids of the databases on servers that it holds, of those in its scope. */
  databases?: string[];
  /** How many files in scope a user would expect in it are not, and the first of those. */
  missed: number;
  leftOut: LeftOut[];
}

/** Captures for a person who asked. What a capture writes it always reads back; this also checks what it reused. */
export async function captureChecked(
  project: Project,
  writer: StoreWriter,
  options: CaptureOptions = {},
): Promise<Capture> {
  const { store, root } = project;
  if (!fs.existsSync(root)) {
    throw new ClawbackError('not_found', `${root} does not exist, so there is nothing to save`, {
      hint: 'To get it back: clawback undo',
    });
  }
  const captured = await capture(project, writer, options);
  if (await seemsSound(store, { tree: captured.tree, ...captured.summary })) return captured;
  return capture(project, writer, { ...options, afresh: true });
}

function scopeOf(project: Project, typed: string[]): string[] | undefined {
  const scope = [...new Set(typed.map((pattern) => (namesState(pattern) ? pattern : typedPattern(project, pattern))))];
  const outside = scope.find((pattern) => path.isAbsolute(pattern));
  if (outside) {
    throw new ClawbackError('usage', `${outside} lies outside the project ${project.root}`, {
      hint: 'For state outside a project: --scope state:PROFILE, or clawback state-checkpoint --path PATH',
    });
  }
  return scope.length === 0 || (scope.includes('.') && !scope.some(namesDatabase)) ? undefined : scope;
}

/** What is named is wanted, even where it could be rebuilt. */
export const forcedBy = (scope: string[] | undefined): RawPath[] | undefined =>
  scope?.map((pattern) => rawPathOf(globBase(pattern))).filter(Boolean);

/** What a snapshot's record says of a scope. It throws if a pattern matches nothing. */
export async function describeScope(
  { store, root }: Project,
  captured: Capture,
  typed: string[],
): Promise<{ facts: Partial<SnapshotFacts>; leftOut: LeftOut[] }> {
  const snapshot = await openSnapshot(store, captured);
  const scope = await resolveDatabases(typed, snapshot);
  for (const pattern of typed.filter((each) => !namesDatabase(each) && !namesState(each))) {
    if ((await entriesInScope(snapshot, [pattern])).length === 0) {
      throw new ClawbackError('not_found', `Nothing in ${root} matches the scope ${pattern}`, {
        hint: 'Name a path that exists, or leave --scope out to save the whole project.',
      });
    }
  }
  const tops = await entriesInScope(snapshot, scope);
  const contents: Content[] = [];
  const leftOut: LeftOut[] = [];
  for (const [top] of tops) {
    for await (const [at, entry] of snapshot.walk(top)) {
      if (hasContent(entry)) contents.push(entry);
      else if (entry.kind === 'skipped') leftOut.push(leftOutOf(at, entry));
    }
  }
  for (const [id, saved] of await databasesIn(snapshot)) {
    if (!scope.includes(patternOf(id))) continue;
    const why = whyNotSaved(saved);
    if (why) throw new ClawbackError('refused', `${id} cannot be saved: ${why}`, { hint: 'clawback db list' });
  }
  const sizes = await store.sizes(contents);
  const bytes = contents.reduce((sum, { id }) => sum + (sizes.get(id) ?? 0), 0);
  return { facts: { scope, hash: stateHash(tops), files: contents.length, bytes }, leftOut };
}

/** The reason and scope that a snapshot would be given. It reads no file. */
export function checkSnapshot(project: Project, options: SnapshotOptions): { reason: string; scope?: string[] } {
  return { reason: options.reason?.trim() || 'manual snapshot', scope: scopeOf(project, options.scope ?? []) };
}

/** Records the project as it is now. It changes nothing in the project, and takes none of git's locks. */
export async function takeSnapshot(
  project: Project,
  options: SnapshotOptions = {},
  runtimeState?: SnapshotRecord['runtimeState'],
): Promise<TakenSnapshot> {
  const { store } = project;
  const { kind = 'manual', command = 'snapshot' } = options;
  const { reason, scope } = checkSnapshot(project, options);
  const given = Object.entries(options.tags ?? {}).flatMap(([name, text]) =>
    text ? [[name, project.redactor.label(text)]] : [],
  );
  const tags = given.length > 0 ? Object.fromEntries(given) : undefined;
  await announce(project, { type: 'before_snapshot', command, reason });
  const take = async (writer: StoreWriter): Promise<TakenSnapshot> => {
    const captured = await captureChecked(project, writer, { forced: forcedBy(scope) });
    const scoped = scope && (await describeScope(project, captured, scope));
    const facts = { kind, reason, expires: options.expires?.toISOString(), tags, runtimeState, ...scoped?.facts };
    const record = await recordCapture(writer, captured, facts, ({ id, unreadable }) => [
      operationRecord(
        { command, reason, outcome: unreadable ? 'partial' : 'ok', role: 'record', after: id },
        project.redactor,
      ),
    ]);
    const leftOut = await tellOfSecrets(project, captured);
    const databases: string[] = [];
    for (const [id, saved] of await databasesIn(await openSnapshot(store, captured))) {
      if (record.scope && !record.scope.includes(patternOf(id))) continue;
      if (whyNotSaved(saved)) project.context.warn(`Not captured: the database ${id} (${whyNotSaved(saved)})`);
      else databases.push(id);
    }
    for (const { dir } of captured.manifest.repositories.filter(({ damaged }) => damaged))
      project.context.warn(
        `git cannot read all of ${fromRaw(dir)}, so the snapshot holds only part of its state. Run: git fsck`,
      );
    const hasGit = captured.manifest.repositories.some(({ workTree }) => workTree === '');
    return {
      record,
      hasGit,
      databases,
      missed: scoped?.leftOut.length ?? captured.summary.missed ?? 0,
      leftOut: scoped?.leftOut ?? leftOut,
    };
  };
  const taken = await store.withLock(take).catch(async (error) => {
    await recordOperation(project, { command, reason, outcome: 'failed', detail: explain(error).message }).catch(
      () => {},
    );
    throw error;
  });
  await announce(project, { type: 'after_snapshot', command, reason, snapshot: taken.record.id });
  return taken;
}

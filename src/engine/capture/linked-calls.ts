// One tool call is recorded, under one id, in its session's project and in each other store that it reaches.
import { explain } from '../../platform/errors/system-error.ts';
import { HOME_STORE, homeStoreDir } from '../../store/home-store.ts';
import { callRecord, type OpenCall, readOpenCalls } from '../../store/open-calls.ts';
import { openPlacesProject, openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import type { Link, OperationRecord, SnapshotRecord } from '../../store/records.ts';
import { type CallAbility, saveConfiguration } from './save-configuration.ts';
import {
  type CallEnd,
  closeCalls,
  endCall,
  type IsOver,
  isSameSession,
  noteLinks,
  scanFully,
  type ToolCall,
} from './tool-call.ts';

/** The call `ended`, or is `over` without having said so, or may still be `running`. */
type CallState = 'ended' | 'over' | 'running';

export const abilityOf = (call: { files?: string[] }, text: string): CallAbility =>
  call.files ? 'edit' : /\bcrontab\b/.test(text) ? 'crontab' : 'command';

/** A new snapshot alone proves nothing: git may only have refreshed its index. */
async function linkIfChanged({ store }: Project, operation: OperationRecord): Promise<Link | undefined> {
  if (operation.before === operation.after) return undefined;
  const [{ effectAround }, { changedSomething }] = await Promise.all([
    import('../turns/linked-effects.ts'),
    import('../turns/effect.ts'),
  ]);
  return changedSomething(await effectAround(store, [operation]), true)
    ? { store: store.dir, id: operation.id }
    : undefined;
}

async function inOtherProject(
  { context }: Project,
  dir: string,
  id: string,
  state: CallState,
): Promise<Link | undefined> {
  const call = readOpenCalls({ dir }).find((open) => open.id === id);
  const other = call && (await openProjectOfStore(context, dir));
  if (!other) return undefined;
  const reason = `after a call of ${call.actor.host} that did not report its end`;
  const after = await (state === 'ended'
    ? endCall(other, { ...call, command: call.reason }, { outcome: 'ok' })
    : state === 'over'
      ? closeCalls(other, reason, (open) => open.id === id)
      : scanFully(other, reason));
  return linkIfChanged(other, callRecord(call, { after: after.id, outcome: 'ok' }));
}

async function inHomeStore({ context, store }: Project, call: OpenCall, state: CallState): Promise<Link | undefined> {
  const { inHome } = call;
  if (!inHome) return undefined;
  const reason = `after ${call.actor.host} ${call.command}: ${call.reason}`;
  const { snapshot: after } = await saveConfiguration(context, abilityOf(call, call.reason), reason);
  if (after === inHome.before) return undefined;
  const end = state === 'ended' ? ({ outcome: 'ok' } as const) : ({ outcome: 'interrupted', uncertain: true } as const);
  const there = { files: undefined, targets: undefined, elsewhere: undefined, linked: undefined, origin: store.dir };
  const operation = callRecord({ ...call, ...there, ...inHome }, { ...end, after });
  const home = await openPlacesProject(context, HOME_STORE);
  const link = await linkIfChanged(home, operation);
  if (link) await home.store.withLock((writer) => writer.append(operation));
  return link;
}

/** Brings the other stores of the project's open calls up to date, and notes on each call where it changed something. */
export async function followLinkedCalls(project: Project, picks: IsOver, state: CallState): Promise<void> {
  const links = new Map<string, Link[]>();
  // The project's own snapshot must not fail with another's.
  const warn = (error: unknown): undefined =>
    void project.context.warn(`What a call changed outside the project was not recorded: ${explain(error).message}`);
  for (const call of readOpenCalls(project.store).filter(picks)) {
    const found = [...(call.linked ?? [])];
    const add = (link: Link | undefined): unknown =>
      link && !found.some(({ store }) => store === link.store) && found.push(link);
    for (const dir of call.others ?? []) add(await inOtherProject(project, dir, call.id, state).catch(warn));
    // An undo has recorded it there already, and what that undo changes is not the call's doing.
    const isRecorded = found.some(({ store }) => store === homeStoreDir(project.context.home));
    if (!isRecorded) add(await inHomeStore(project, call, state).catch(warn));
    if (found.length > (call.linked?.length ?? 0)) links.set(call.id, found);
  }
  if (links.size > 0) await noteLinks(project, links);
}

/** `endCall`, in every store that the call is open in. */
export async function endEverywhere(
  project: Project,
  call: Pick<ToolCall, 'key' | 'actor' | 'command'>,
  { outcome, detail }: CallEnd,
): Promise<[after: SnapshotRecord, ended?: OpenCall]> {
  const find = (): OpenCall | undefined =>
    readOpenCalls(project.store).find(({ key, actor }) => key === call.key && isSameSession(actor, call.actor));
  const { id, reason = call.command } = find() ?? {};
  await followLinkedCalls(project, (open) => open.id === id, 'ended');
  const ended = find();
  // Its text was masked for every project that it reaches.
  return [await endCall(project, { ...call, command: reason }, { outcome, detail }), ended];
}

/** `closeCalls`, in every store that those calls are open in. */
export async function closeEverywhere(project: Project, reason: string, isOver: IsOver): Promise<void> {
  await followLinkedCalls(project, isOver, 'over');
  await closeCalls(project, reason, isOver);
}

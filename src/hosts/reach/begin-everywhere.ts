import path from 'node:path';
import { abilityOf } from '../../engine/capture/linked-calls.ts';
import { saveConfiguration } from '../../engine/capture/save-configuration.ts';
import { beginCall, dropCall, type IsOver, outsidePaths, type ToolCall } from '../../engine/capture/tool-call.ts';
import { guessedPaths, namedPaths } from '../../features/policy/index.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { CallTies } from '../../store/open-calls.ts';
import { projectPath } from '../../store/path-selection.ts';
import { openProject, type Project } from '../../store/project.ts';
import { promptLabel } from '../../store/record-operation.ts';
import { newOperationId, type SnapshotRecord } from '../../store/records.ts';
import type { HostToolCall } from '../events.ts';
import type { HookRun } from '../hook-run.ts';
import { type CallReach, findReach, type Leads } from './find-reach.ts';

/** Each costs every later command of the session a look. */
const MOST_REMEMBERED = 8;

/** One call on its way into every store that it reaches. */
interface Beginning {
  run: HookRun;
  project: Project;
  call: ToolCall;
  /** All of its command, with the scripts that it runs. */
  text: string;
  /** The absolute paths outside the project that it is known to change. */
  named: string[];
  ends: IsOver;
  signal: AbortSignal;
}

async function save({ run, ends, signal }: Beginning, where: Project, call: ToolCall): Promise<SnapshotRecord> {
  const reason = `while a call of ${run.event.host} was held`;
  run.unfinished = { root: where.root, reason, outside: call.outside ?? [] };
  const snapshot = await beginCall(where, call, ends, signal);
  signal.throwIfAborted();
  run.unfinished = undefined;
  return snapshot;
}

/** The call's own project then saves what the call names there, and `status` shows the fault. */
function passOver({ run, signal }: Beginning, what: string, error: unknown): undefined {
  signal.throwIfAborted();
  run.unfinished = undefined;
  run.context.warn(`No snapshot of ${what} could be taken: ${explain(error).message}`);
}

/** Of the folders that other stores have, those that lie in one of these. */
function elsewhereIn(where: Project, tops: string[], folders: string[]): string[] | undefined {
  const inner = folders.filter((at) => at !== where.root && tops.some((top) => isInside(top, at)));
  return inner.length > 0 ? inner.map((at) => projectPath(where, at)) : undefined;
}

/** A call's words are kept in every store that it reaches, so none may hold another's secrets. */
function maskedFor(call: ToolCall, projects: Project[]): ToolCall {
  let { command, turn } = call;
  for (const { redactor } of projects) [command, turn] = [redactor.label(command), promptLabel(turn, redactor)];
  return { ...call, command, turn };
}

async function beginInOthers(beginning: Beginning, { projects }: CallReach): Promise<void> {
  const { run, project, call } = beginning;
  const roots = [project.root, ...projects.map(({ root }) => root)];
  const found: [Project, CallTies][] = [];
  for (const { root, indirect, isWorktree } of projects) {
    try {
      const other = await openProject({ ...run.context, cwd: root });
      if (
        !other.settings.enabled ||
        [project, ...run.others.map((saved) => saved.project), ...found.map(([each]) => each)].some(
          (each) => each.root === other.root,
        )
      )
        continue;
      // Subagents work side by side in worktrees, so an undo in one stays there.
      const origin = isWorktree && !isHomeProject(project) ? undefined : project.store.dir;
      const ties = { origin, indirect: indirect || undefined, elsewhere: elsewhereIn(other, [root], roots) };
      found.push([other, ties]);
    } catch (error) {
      passOver(beginning, root, error);
    }
  }
  if (found.length === 0) return;
  const masked = maskedFor(call, [
    project,
    ...run.others.map((saved) => saved.project),
    ...found.map(([each]) => each),
  ]);
  for (const [other, ties] of found) {
    const snapshot = await save(beginning, other, { ...masked, outside: [], ties }).catch((error) =>
      passOver(beginning, other.root, error),
    );
    if (snapshot) run.others.push({ project: other, snapshot });
  }
}

/** Saves the user's configuration. Returns its paths, and how the call stands to them. */
async function beginInHome(beginning: Beginning, roots: string[]): Promise<[string[], CallTies['inHome']]> {
  const { project, call, text, named } = beginning;
  const { context, settings } = project;
  const ability = abilityOf(call, text);
  if (!settings.protect.configuration || (isHomeProject(project) && ability !== 'crontab')) return [[], undefined];
  const saved = await saveConfiguration(context, ability, `before a call of ${call.actor.host}`).catch((error) =>
    passOver(beginning, 'your configuration', error),
  );
  if (!saved || isHomeProject(project)) return [[], undefined];
  const { paths, snapshot: before } = saved;
  const isNamed = named.some((at) => paths.some((own) => isInside(own, at) || isInside(at, own)));
  const files = call.files && named;
  return [
    paths,
    call.files && !isNamed ? undefined : { before, files, indirect: !isNamed || undefined, elsewhere: roots },
  ];
}

async function beginWith(beginning: Beginning, reach: CallReach): Promise<SnapshotRecord> {
  const { run, project, call, named } = beginning;
  await beginInOthers(beginning, reach);
  const roots = run.others.map((other) => other.project.root);
  const [configuration, inHome] = await beginInHome(beginning, [project.root, ...roots]);
  const saved = [...roots, ...configuration];
  const outside = [...new Set([...named, ...reach.loose])].filter((at) => !saved.some((top) => isInside(top, at)));
  const others = roots.length > 0 ? run.others.map((other) => other.project.store.dir) : undefined;
  const tops = isHomeProject(project) ? ['/'] : outside;
  const ties = { others, inHome, elsewhere: elsewhereIn(project, tops, saved) };
  const masked = maskedFor(
    call,
    run.others.map((other) => other.project),
  );
  return save(beginning, project, { ...masked, outside: outside.map(toRaw), ties });
}

async function remember({ session }: HookRun, { projects }: CallReach): Promise<void> {
  const worked = projects.filter(({ indirect, isWorktree }) => !indirect && !isWorktree).map(({ root }) => root);
  if (worked.every((root) => session.state.touched?.includes(root))) return;
  await session.update(({ touched = [] }) => ({
    touched: [...new Set([...touched, ...worked])].slice(-MOST_REMEMBERED),
  }));
}

/** Takes the snapshots before a call: of its project, of each other that it reaches, and of the user's configuration. */
export async function beginEverywhere(
  run: HookRun,
  project: Project,
  [given, { kind, files, cwd }]: [ToolCall, HostToolCall],
  ends: IsOver,
  signal: AbortSignal,
): Promise<SnapshotRecord> {
  const command = await run.commandOrEquivalent();
  // A folder that an unknown tool names may be all of a disk that it only searches.
  const isFolder = (file: string): boolean => lstatIfPresent(file)?.isDirectory() === true;
  const targets = [
    ...(command ? namedPaths(command) : []),
    ...(kind === 'other' ? files.filter((at) => !isFolder(at)) : []),
  ];
  const call = { ...given, id: newOperationId(), targets };
  const named = outsidePaths(project, call).map(fromRaw);
  const text = command?.calls.map(({ name }) => name).join(' ') ?? '';
  const beginning = { run, project, call, text: `${call.command} ${text}`, named, ends, signal };
  const leads: Leads = {
    ...(command ? guessedPaths(command, project.root) : { folders: [], named: [] }),
    cwd,
    targets: [...named, ...[...targets, ...files].filter((at) => isInside(project.root, at)).map(path.dirname)],
    isEdit: call.files !== undefined,
    roots: [...(run.event.roots ?? []), ...(run.session.state.touched ?? [])],
    links: call.files ? [] : (project.store.timeline.newest()?.linksOut ?? []),
  };
  try {
    let reach = findReach(project, leads);
    let snapshot = await beginWith(beginning, reach);
    // Only a snapshot finds a new link.
    if (!leads.isEdit && snapshot.linksOut?.some((link) => !leads.links.includes(link))) {
      await dropCall(project, call);
      reach = findReach(project, { ...leads, links: snapshot.linksOut });
      snapshot = await beginWith(beginning, reach);
    }
    await remember(run, reach);
    return snapshot;
  } catch (error) {
    for (const other of run.others.splice(0)) await dropCall(other.project, call);
    throw error;
  }
}

import { commandLine } from '../../engine/restore/command-line.ts';
import { plural } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import type { SkipReason } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import type { LogOptions, LogTurn } from '../history/log.ts';
import { projectStatus } from '../history/project-status.ts';
import { readLogWithWorktrees } from '../history/worktree-log.ts';
import type { ReportStatus } from './report-data.ts';

const UNSAVED_LISTED = 50;
const TURNS_FOR_ADVICE = 20;
const NOT_MISSED = new Set<SkipReason>(['rebuildable', 'special', 'worktree', 'vanished']);

/** What no step shows: the changes since the newest snapshot, and all that snapshots leave out. */
export async function reportStatus(project: Project, turns: LogTurn[]): Promise<ReportStatus> {
  const { changes, unprotected, databases, warnings } = await projectStatus(project);
  const unsaved = [
    ...databases.flatMap((each) => (each.protected ? [] : { path: each.id, why: each.detail })),
    ...unprotected.filter(({ reason }) => !NOT_MISSED.has(reason)),
  ];
  const changed = [
    changes?.files && plural(changes.files, 'file'),
    changes?.git.length && "git's state",
    changes?.data.length && 'data',
  ].filter(Boolean);
  const [diff, snapshot] = [commandLine(project, 'diff'), commandLine(project, 'snapshot')];
  // What a turn did to unsaved files is told at its step.
  const untold = warnings.filter((warning) => !turns.some(({ id }) => warning.includes(id)));
  const pending = `Changed after the newest snapshot, and so not on this page: ${changed.join(', ')}. See that with “${diff}”, or run “${snapshot}” and make this page again.`;
  return {
    warnings: [...(changed.length > 0 ? [pending] : []), ...untold],
    unsaved: unsaved.slice(0, UNSAVED_LISTED).map(({ path, why }) => ({ path, why })),
    unsavedCount: unsaved.length,
  };
}

/** Says which option left the page empty, by trying the log without it. */
export async function adviceForEmpty(
  project: Project,
  { since, until, agent, session }: LogOptions,
): Promise<string[]> {
  const turnsWith = async (options: LogOptions): Promise<LogTurn[]> =>
    (await readLogWithWorktrees(project, options)).turns;
  const recent = await turnsWith({ limit: TURNS_FOR_ADVICE });
  if (recent.length === 0)
    return [
      'No change has been recorded in this project yet.',
      `For an agent's work to be recorded, its host needs the agent hook. To check that: ${commandLine(project, 'doctor')}`,
    ];
  const [theirs] = await turnsWith({ agent, session, limit: 1 });
  if (theirs) {
    const bounds = [
      since && `from ${localDateTime(since.toISOString())}`,
      until && `until ${localDateTime(until.toISOString())}`,
    ];
    const isTooLate = since && new Date(theirs.at) < since;
    return [
      `Nothing was recorded ${bounds.filter(Boolean).join(' ')}.`,
      `The newest turn ended at ${localDateTime(theirs.at)}. Try ${isTooLate ? 'an earlier --since' : 'a later --until'}, or leave it out.`,
    ];
  }
  const isAgentKnown = agent === undefined || (await turnsWith({ agent, limit: 1 })).length > 0;
  const [option, given] = isAgentKnown ? ['session', session] : ['agent', agent];
  const actors = recent.flatMap(({ actor }) => actor ?? []);
  const names = actors.flatMap((actor) =>
    isAgentKnown ? `${actor.session?.slice(0, 8)} (${actor.host})` : actor.host,
  );
  return [
    `No turn matches --${option} ${given}${isAgentKnown && agent ? ` with --agent ${agent}` : ''}.`,
    names.length > 0
      ? `The latest turns have these ${option}s: ${[...new Set(names)].join(', ')}.`
      : `None of the latest turns is an agent's. Leave out --${option}.`,
  ];
}

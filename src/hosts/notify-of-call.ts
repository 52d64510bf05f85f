import path from 'node:path';
import { type LogStep, logTurn } from '../features/history/log.ts';
import { loggedTurns } from '../features/history/logged-turns.ts';
import { notifyDesktop } from '../platform/runtime/notify-desktop.ts';
import { oneLine } from '../platform/text/excerpt.ts';
import { plural } from '../platform/text/format.ts';
import type { Project } from '../store/project.ts';
import { callText } from './actor.ts';
import type { HostEvent } from './events.ts';

type EventWithCall = Extract<HostEvent, { call: unknown }>;

/** The call that has just ended, as `log` shows it. One that changed nothing is no step. */
async function stepOf(project: Project, { call, session }: EventWithCall): Promise<LogStep | undefined> {
  const [turn] = loggedTurns(project.store);
  const own = turn?.steps.find(({ operation: op }) => op?.actor?.call === call.id && op.actor.session === session);
  return turn && own && (await logTurn(project, turn, (step) => step === own))?.steps[0];
}

function lossIn({ alerts, stat }: LogStep): string | undefined {
  if (alerts.includes('mass_deletion')) return `deleted ${plural(stat.deleted, 'file')}`;
  return alerts.includes('repository_lost') ? 'deleted a git repository' : undefined;
}

/** For a call that was denied, or one that has ended. */
export async function notifyOfCall(project: Project, event: EventWithCall): Promise<void> {
  const step = event.type === 'before_tool' ? undefined : await stepOf(project, event);
  const what = event.type === 'before_tool' ? 'was blocked' : step && lossIn(step);
  if (!what) return;
  const call = oneLine(project.redactor.label(callText(event.call)), 200);
  const body = step?.undoCommand ? `${call}\nTo reverse it: ${step.undoCommand}` : call;
  notifyDesktop(`${event.host} ${what} in ${path.basename(project.root)}`, body, project.context.env);
}

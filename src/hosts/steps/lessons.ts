import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';

const REMINDERS_KEPT = 500;

/** A host that hears nothing at a session's start, or may not report one, is briefed with the first prompt. */
export async function briefSession(run: HookRun): Promise<void> {
  const { event, session, reply } = run;
  const moment = run.host.adapter.takesContextAt.includes('session_start') ? 'session_start' : 'prompt';
  if (event.type !== moment || event.subagent || (moment === 'prompt' && session.state.briefed)) return;
  const project = await run.project();
  if (!project?.settings.lessons.enabled) return;
  const { sessionBrief } = await import('../../features/lessons/session-brief.ts');
  addContext(reply, await sessionBrief(project, event.session));
  if (moment === 'prompt') await session.update(() => ({ briefed: true }));
}

/** Tells each agent of a session, once for each file, why a rollback reverted it. */
export async function remindOfRollback(run: HookRun): Promise<void> {
  const { event, session, reply } = run;
  if (event.type !== 'before_tool' || event.call.kind !== 'edit' || reply.deny) return;
  const project = await run.project();
  if (!project?.settings.lessons.enabled) return;
  const rollbacks = await (await import('../../features/lessons/reverted-files.ts')).recentRollbacks(project.store);
  if (rollbacks.length === 0) return;
  const { projectPath } = await import('../../store/path-selection.ts');
  const due = event.call.files.flatMap((named) => {
    const file = projectPath(project, named);
    const newest = rollbacks.find(({ files }) => files.includes(file));
    const key = [newest?.id, event.subagent, file].join(' ');
    return newest && !session.state.reminded?.includes(key) ? [{ file, key }] : [];
  });
  if (due.length === 0) return;
  const { writeReminder } = await import('../../features/lessons/reminder.ts');
  await session.update(({ reminded = [] }) => {
    const fresh = due.filter(({ key }) => !reminded.includes(key));
    addContext(
      reply,
      writeReminder(
        project,
        fresh.map(({ file }) => file),
        rollbacks,
      ),
    );
    return { reminded: [...reminded, ...fresh.map(({ key }) => key)].slice(-REMINDERS_KEPT) };
  });
}

/** Under `CLAWBACK_PLAN`, the main agent's last message becomes its memory. */
export async function storeLastMessage(run: HookRun): Promise<void> {
  const { event, context } = run;
  const plan = context.env.CLAWBACK_PLAN;
  if (!plan || event.type !== 'stop' || event.subagent) return;
  const message = await (await import('../last-message.ts')).lastMessageOf(run);
  const project = message?.trim() && (await run.project());
  if (!message || !project) return;
  const { Memory } = await import('../../features/memory/memory.ts');
  const { host, session } = event;
  await new Memory(project, plan).store(context.env.CLAWBACK_AGENT || host, message, { host, session });
}

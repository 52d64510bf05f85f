import { startUpkeepIfDue } from '../../features/retention/start-upkeep.ts';
import { HOME_STORE, knownPlaces } from '../../store/home-store.ts';
import type { Prompt } from '../../store/records.ts';
import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';
import { forgetOldSessions } from '../session.ts';

/** Hosts report finished tasks, and other agents' words, as prompts that no person wrote. */
const HOSTS_OWN_MESSAGE =
  /^\s*<(task[-_]notification|subagent[-_]notification|system[-_](reminder|notification)|teammate-message|local-command-\w+|bash-(stdout|stderr|notification))\b/;

async function logPrompt(run: HookRun, { id, at }: Prompt, mayBeFirst: boolean): Promise<void> {
  const { event, context, reply } = run;
  const project = await run.project();
  if (event.type !== 'prompt' || !project?.settings.enabled) return;
  const { host, session, cwd, prompt: text, promptId, replaces } = event;
  const transcript = event.transcript ?? run.host.transcriptOf?.(context, session);
  const { recordPrompt } = await import('../../features/rewind/record-prompt.ts');
  const record = { type: 'prompt', id, at, host, session, text, cwd, transcript, promptId, replaces } as const;
  addContext(reply, await recordPrompt(project, record, mayBeFirst));
}

async function followTurn(run: HookRun): Promise<void> {
  const { event, session } = run;
  // A subagent's prompt comes from the main agent, whose turn goes on.
  const isPrompt = event.type === 'prompt' && !event.subagent && !HOSTS_OWN_MESSAGE.test(event.prompt);
  if (!isPrompt && session.state.turn) return;
  const { newOperationId } = await import('../../store/records.ts');
  const text = event.type === 'prompt' ? (await run.redactor()).label(event.prompt) : '';
  const promptId = isPrompt ? event.promptId : undefined;
  const mayBeFirst = !session.state.turn?.text;
  const from = (await run.project())?.store.timeline.newest()?.id ?? '';
  const begun = { id: newOperationId(), at: new Date().toISOString(), from, text };
  await session.update(({ turn, promptId: lastId, informedAt = begun.at }) => {
    // With hooks at both user and project level, a host reports each prompt twice.
    const isRepeat = promptId !== undefined && promptId === lastId && text === turn?.text;
    return (isPrompt && !isRepeat) || !turn ? { turn: begun, promptId, informedAt } : {};
  });
  if (isPrompt && session.state.turn === begun) await logPrompt(run, begun, mayBeFirst);
}

/** Ties the session to its project, and begins a turn at each prompt. */
export async function followSession(run: HookRun): Promise<void> {
  await followTurn(run);
  const { type, host } = run.event;
  const project = await run.project();
  // The first copy is made while the person types and the model thinks. Not every host reports a session's start.
  if (
    project?.settings.enabled &&
    (type === 'session_start' || (type === 'prompt' && !project.store.timeline.newest()))
  )
    run.unfinished = { root: project.root, reason: `at the start of a session of ${host}`, outside: [] };
  if (type !== 'session_start') return;
  forgetOldSessions(run.context);
  await startUpkeepIfDue(run.context, knownPlaces(run.context.home, HOME_STORE));
}

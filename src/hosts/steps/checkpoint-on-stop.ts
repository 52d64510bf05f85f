import { isHomeProject } from '../../store/home-store.ts';
import { actorOf } from '../actor.ts';
import type { HookRun } from '../hook-run.ts';

const PROMPT_CHARACTERS = 40;
const LOCK_WAIT_SECONDS = 10;

function reasonFor({ event, session }: HookRun): string {
  const characters = [...(session.state.turn?.text.trim().split('\n')[0] ?? '')];
  if (characters.length === 0) return `after a turn of ${event.host}`;
  return `after "${characters.slice(0, PROMPT_CHARACTERS).join('')}${characters.length > PROMPT_CHARACTERS ? '…' : ''}"`;
}

/** With `checkpoint_on_stop`, makes a checkpoint when the main agent ends its turn. */
export async function checkpointOnStop(run: HookRun): Promise<void> {
  const project = run.event.subagent ? undefined : await run.project();
  if (!project?.settings.enabled || !project.settings.checkpoint_on_stop || isHomeProject(project)) return;
  const { checkpoint, planCheckpoint } = await import('../../features/commit/checkpoint.ts');
  // A checkpoint is kept for good, so a turn that left nothing to commit gets none.
  if ((await planCheckpoint(project)).status === 'unchanged') return;
  const { error } = await checkpoint(project, {
    reason: reasonFor(run),
    waitSeconds: LOCK_WAIT_SECONDS,
    actor: actorOf(run.event),
  });
  if (error) run.context.warn(`checkpoint_on_stop took a snapshot, but made no commit: ${error.message}`);
}

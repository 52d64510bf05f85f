import { mayNeedReview } from '../../engine/review/review-files.ts';
import { actorOf } from '../actor.ts';
import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';

/** Takes an agent's request for a review, and denies its calls until a person has answered. It may still read files. */
export async function holdForReview(run: HookRun): Promise<void> {
  const { event, reply, session, context } = run;
  if ('call' in event && event.call.kind === 'read') return;
  if (!session.state.root && (await run.onlyReads())) return;
  const { root, store } = session.state;
  if (root && store && !mayNeedReview(root, store)) return;
  const project = await run.project();
  if (!project?.settings.enabled) return;
  const [{ NOT_A_REQUEST, readRequest, takeRequest }, { pendingReview }] = await Promise.all([
    import('../../engine/review/take-request.ts'),
    import('../../engine/review/review-hold.ts'),
  ]);
  const request = readRequest(project.root);
  if (request === 'invalid' && event.type === 'after_tool') {
    context.warn(NOT_A_REQUEST);
    addContext(reply, NOT_A_REQUEST);
  }
  const review = await takeRequest(project, actorOf(event)).catch((error) => {
    // A snapshot that failed does not lift the hold.
    run.fail(error);
    return pendingReview(project);
  });
  if (!review) return;
  const saved = review.snapshot ? `The project is saved as ${review.snapshot}.` : 'The snapshot for it failed.';
  const held = `clawback holds this project for a review: ${review.reason}\n${saved}`;
  const advice = `${held} Stop here, and tell the user what to look at. Work goes on once they run \`clawback continue\` in their own terminal, or restore.`;
  if (event.type === 'before_tool') reply.deny ??= `${advice} Nothing was run.`;
  else if (event.type !== 'stop') addContext(reply, advice);
  if (typeof request === 'object' || event.type === 'stop')
    reply.notice = `${held} To let the agent go on: clawback continue`;
}

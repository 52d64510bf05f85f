import type { HostEvent } from './events.ts';
import type { HookRun } from './hook-run.ts';
import { beginRecording, dropIfDenied } from './steps/begin-recording.ts';
import { checkpointOnStop } from './steps/checkpoint-on-stop.ts';
import { closeLostCalls, endRecording } from './steps/end-recording.ts';
import { followSession } from './steps/follow-session.ts';
import { holdContext } from './steps/hold-context.ts';
import { holdForReview } from './steps/hold-for-review.ts';
import { judgeCall } from './steps/judge-call.ts';
import { keepGitHooks } from './steps/keep-git-hooks.ts';
import { briefSession, remindOfRollback, storeLastMessage } from './steps/lessons.ts';
import { noticeDeletion } from './steps/notice-deletion.ts';
import { noticeOwnRewind } from './steps/notice-own-rewind.ts';
import { notify } from './steps/notify.ts';
import { scanAtStop } from './steps/scan-at-stop.ts';
import { tellOfRestores } from './steps/tell-of-restores.ts';
import { userHooks } from './steps/user-hooks.ts';

type PipelineStep = (run: HookRun) => Promise<void>;

/** What happens at each event, in order. A step loads what it needs only once it knows that it has work to do. */
const STEPS: Record<HostEvent['type'], PipelineStep[]> = {
  session_start: [followSession, briefSession],
  prompt: [closeLostCalls, followSession, briefSession, tellOfRestores, holdForReview],
  before_tool: [
    closeLostCalls,
    unlessReading(followSession),
    holdForReview,
    ...[keepGitHooks, beginRecording, judgeCall, dropIfDenied].map(unlessReading),
    remindOfRollback,
  ],
  // A request for a review is consumed first, so that no snapshot holds it.
  after_tool: [holdForReview, endRecording],
  tool_failed: [holdForReview, endRecording],
  stop: [holdForReview, closeLostCalls, scanAtStop, noticeOwnRewind, storeLastMessage, keepGitHooks, checkpointOnStop],
  session_end: [closeLostCalls],
  before_model: [],
  after_model: [],
};

/** A call that only reads costs no snapshot, and does not even open the project. */
function unlessReading(step: PipelineStep): PipelineStep {
  return async (run) => ((await run.onlyReads().catch(() => false)) ? undefined : step(run));
}

/** A step that fails is noted, and the rest still run: no fault may cost the snapshot or the verdict. */
export async function runPipeline(run: HookRun): Promise<void> {
  const { type } = run.event;
  // What a user's hook makes of a call is what gets recorded and judged. After it, the snapshot comes first.
  const steps = type === 'before_tool' ? [userHooks, ...STEPS[type]] : [...STEPS[type], userHooks];
  for (const step of [noticeDeletion, ...steps, notify, holdContext]) await step(run).catch((error) => run.fail(error));
}

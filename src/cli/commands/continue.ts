import { continueAfterReview, pendingReview } from '../../engine/review/review-hold.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { JOB_VARIABLE } from '../../store/records.ts';
import { command } from '../command.ts';

export default command({
  description:
    'An agent asks for a review in `.clawback/behavior.json`, and is held until a person runs this, or restores. Agents and jobs cannot run it.',
  changes: true,
  examples: ['clawback continue', 'clawback continue --dry-run'],
  async run({ context, options: { dryRun }, terminal }) {
    if (context.env[JOB_VARIABLE] && !dryRun) {
      throw new ClawbackError('refused', 'A job under `clawback run` cannot end its own review', {
        hint: 'Ask the user to run `clawback continue` in their own terminal.',
      });
    }
    const project = await openProject(context, 'read');
    const review = dryRun ? pendingReview(project) : await continueAfterReview(project);
    if (!review) terminal.out('Nothing is held for a review.');
    else {
      terminal.out(`${dryRun ? 'DRY-RUN: Would end' : 'CONTINUE: Ended'} the review: ${review.reason}`);
      if (!dryRun) terminal.out('A job under `run` goes on now. Tell an agent in a host to go on.');
    }
    return { dryRun, released: Boolean(review) && !dryRun, review: review ?? null };
  },
});

import { z } from 'zod';
import { planUndo } from '../../engine/restore/plan-undo.ts';
import { planRestore } from '../../features/ops-state/in-scope.ts';
import { parseMoment } from '../../platform/text/time.ts';
import { type AddTool, momentInput, tool } from './tool.ts';
import { applyInput, TwoCalls } from './two-calls.ts';

const TWO_CALLS = 'The first call only returns a plan. Read it, then call again with apply set to its plan_id.';

export function undoTool(): AddTool {
  const plans = new TwoCalls('undo');
  return tool({
    name: 'undo',
    title: 'Undo the last turn',
    description: `Reverse the newest turn's changes to files and git, and keep what others did since. ${TWO_CALLS}`,
    effect: 'changes',
    input: {
      step: z.boolean().optional().describe('Only the newest tool call'),
      turn: z.array(z.string()).optional().describe('The ids of turns or steps, wherever they are in the timeline'),
      session: z.string().optional().describe("Every turn of an agent's session"),
      since: momentInput('Every turn since then, such as 2h'),
      others: z.boolean().optional().describe("Changes that no tool call made, which may be the user's own"),
      outside: z.boolean().optional().describe('The earlier name of others'),
      paths: z.array(z.string()).optional().describe('Only these paths or globs. A later undo reverses the rest'),
      except: z.array(z.string()).optional().describe('All but these paths or globs'),
      hunks: z
        .record(z.string(), z.array(z.number().int().min(1)))
        .optional()
        .describe("By path, only these hunks of the whole plan's diff, counted from 1"),
      apply: applyInput,
    },
    run({ apply, turn: ids, since, others, ...rest }, open) {
      const selector = {
        outside: others,
        snapshotHooks: true,
        ...rest,
        ids,
        since: since === undefined ? undefined : parseMoment(since, 'start'),
      };
      return apply ? plans.apply(open, apply) : plans.plan(open, (project) => planUndo(project, selector));
    },
  });
}

export function restoreTool(): AddTool {
  const plans = new TwoCalls('restore');
  return tool({
    name: 'restore',
    title: 'Restore a snapshot',
    description: `Make the project, or some paths, what they were in a snapshot. undo reverses it. ${TWO_CALLS}`,
    effect: 'changes',
    input: {
      id: z.string().optional().describe("A snapshot's id, @N for N back, or a time such as 10m. Default: the newest"),
      paths: z.array(z.string()).optional().describe('Only these paths or globs'),
      git: z.boolean().optional().describe('Also restore HEAD, refs, stashes and the index'),
      apply: applyInput,
    },
    run: ({ apply, id, paths, git }, open) =>
      apply
        ? plans.apply(open, apply)
        : plans.plan(open, (project, target = id) => planRestore(project, { target, paths, git, snapshotHooks: true })),
  });
}

import { isInside } from '../../platform/disk/paths.ts';
import { isHomeProject } from '../../store/home-store.ts';
import { actorOf, callText } from '../actor.ts';
import type { HookRun } from '../hook-run.ts';

/** Stops what no snapshot can bring back. It comes after the snapshot, since the verdict depends on what that holds. */
export async function judgeCall(run: HookRun): Promise<void> {
  const { event, context, reply, session } = run;
  if (event.type !== 'before_tool' || reply.deny) return;
  const { call } = event;
  const { enforce, judgeCommand, judgeEdit, questionFor } = await import('../../features/policy/index.ts');
  // A store that cannot be opened must not let a force push through.
  const own = await run.project().catch(() => undefined);
  // A session that began in no project comes under the rules of one that it enters.
  const entered =
    own && isHomeProject(own) ? run.others.findLast(({ project }) => isInside(project.root, call.cwd)) : undefined;
  const project = entered?.project ?? own;
  const settings = entered?.project.settings ?? (await run.settings());
  const policy = {
    context,
    project,
    settings,
    snapshot: async () => entered?.snapshot ?? run.snapshot,
    others: run.others,
    subagent: Boolean(event.subagent),
  };
  const command = await run.commandOrEquivalent();
  const verdict = command ? await judgeCommand(command, policy) : judgeEdit(call.files, policy);
  const judged = { text: callText(call), cwd: call.cwd, actor: actorOf(event), turn: session.state.turn };
  reply.ask = event.canAsk ? questionFor(verdict, judged, context) : undefined;
  if (reply.ask) return;
  // This stands if the time runs out while the denial waits for the store's lock.
  reply.deny = verdict.denials.map(({ why, safeWay }) => `clawback blocked this. ${why} ${safeWay}`)[0];
  reply.deny = await enforce(verdict, judged, policy);
}

import { addContext } from '../events.ts';
import type { HookRun } from '../hook-run.ts';

const HELD_CHARACTERS = 8000;

/** Each host passes context on at some events only. What comes up at another waits for the next of those. */
export async function holdContext({ host, event, reply, session }: HookRun): Promise<void> {
  const { context } = reply;
  if (!host.adapter.takesContextAt.includes(event.type)) {
    if (!context) return;
    reply.context = undefined;
    await session.update(({ held }) => ({ held: (held ? `${held}\n\n${context}` : context).slice(-HELD_CHARACTERS) }));
  } else if (session.state.held && !event.subagent) {
    await session.update(({ held }) => {
      reply.context = held;
      addContext(reply, context);
      return { held: undefined };
    });
  }
}

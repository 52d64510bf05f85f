import { createContext } from '../context/context.ts';
import { findHost } from '../hosts/index.ts';
import { readEvent } from '../hosts/payloads/read-event.ts';
import { Session } from '../hosts/session.ts';
import { findProjectRoot } from '../store/find-project.ts';
import type { WatcherCall } from './answer-call.ts';

/** The project whose thread gets a call, or '' for none. A wrong one costs only time: any thread can serve any call. */
export function projectOfCall(home: string, { words: [verb, name = ''], body, cwd, env }: WatcherCall): string {
  try {
    const context = createContext({ cwd, env: { ...env, CLAWBACK_HOME: home } });
    const host = verb === 'hook' ? findHost(name) : undefined;
    const event = host && readEvent(host, JSON.parse(body), context);
    const root = event && new Session(context, event).state.root;
    return root ?? findProjectRoot(createContext({ ...context, cwd: event?.cwd ?? cwd })) ?? '';
  } catch {
    // The thread reports what is wrong with it.
    return '';
  }
}

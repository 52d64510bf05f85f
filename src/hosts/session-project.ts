import fs from 'node:fs';
import { type Context, createContext } from '../context/context.ts';
import { errorMessage } from '../platform/errors/system-error.ts';
import { findProject } from '../store/find-project.ts';
import { isHomeProject } from '../store/home-store.ts';
import { openProject, type Project } from '../store/project.ts';
import type { Session } from './session.ts';

/** Where the session's project is now, or else the project of the folder that the agent is in. */
function rootOf(context: Context, { state: { root, store } }: Session): string | undefined {
  if (root && (fs.existsSync(root) || isHomeProject({ root, context }))) return root;
  const here = findProject(createContext(context), 'record');
  if (!root || (here?.store && here.store.dir === store)) return here?.root;
  // A folder that was deleted is still the project, for as long as its store can bring it back.
  return store && fs.existsSync(store) ? root : here?.root;
}

/** A session keeps the project that it began in, wherever the agent goes. */
export async function sessionProject(context: Context, session: Session): Promise<Project> {
  const cwd = rootOf(context, session);
  const project = await (cwd ? openProject({ ...context, cwd }) : openProject({ ...context, cwd: '/' }, 'read'));
  const { root, store } = project;
  if (root !== session.state.root || store.dir !== session.state.store) {
    // Not being able to remember the project must not cost its snapshot.
    await session.update(() => ({ root, store: store.dir })).catch((error) => context.warn(errorMessage(error)));
  }
  return project;
}

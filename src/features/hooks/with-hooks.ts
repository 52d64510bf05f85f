import { type Context, type ContextOptions, createContext as createBareContext } from '../../context/context.ts';
import type { Purpose } from '../../store/find-project.ts';
import { openProject as openBareProject, type Project } from '../../store/project.ts';
import { lifecycleHooks } from './lifecycle.ts';

// What programs start from. The layers below know nothing of hooks, so they are handed in here.

const withHooks = (options: ContextOptions): ContextOptions => ({
  ...options,
  lifecycle: options.lifecycle ?? lifecycleHooks(),
});

export const createContext = (options: ContextOptions = {}): Context => createBareContext(withHooks(options));

/** Opens the project that a folder is in. Nothing is made until something is recorded. */
export const openProject = (options: ContextOptions = {}, purpose?: Purpose): Promise<Project> =>
  openBareProject(withHooks(options), purpose);

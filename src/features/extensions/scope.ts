import type { Context } from '../../context/context.ts';
import { loadSettings } from '../../settings/load-settings.ts';
import type { Settings } from '../../settings/settings.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject, type Project } from '../../store/project.ts';

/** Whose hooks and custom commands apply. A `Project` is one. With no `root`, only the user's own apply. */
export interface ExtensionScope {
  context: Context;
  settings: Settings;
  root?: string;
  settingsDir?: string;
}

/** The project that the working folder is in or, outside any, the user's own hooks and commands. */
export async function openScope(context: Context): Promise<ExtensionScope | Project> {
  if (findProjectRoot(context)) return openProject(context);
  return { context, settings: await loadSettings(context) };
}

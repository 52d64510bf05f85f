import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { HostName } from '../host-names.ts';

/** Where a host keeps what `install` adds, for the user or for one project. */
export interface HostLayout {
  /** The host's own folder. */
  folder: string;
  /** The JSON file that names the hooks, or turns the plugin on. */
  settings?: string;
  /** The folder that gets the plugin's files. */
  plugin?: string;
  skill: string;
}

export const HOST_PROGRAMS: Record<HostName, string[]> = {
  claude: ['claude'],
  codex: ['codex'],
  gemini: ['gemini'],
  cursor: ['cursor', 'cursor-agent'],
  opencode: ['opencode'],
  openclaw: ['openclaw'],
};

function named({ env, userHome, cwd }: Context, variable: string): string | undefined {
  const value = env[variable]?.trim();
  return value
    ? path.resolve(
        cwd,
        value.replace(/^~(?=\/|$)/, () => userHome),
      )
    : undefined;
}

function userFolder(context: Context, host: HostName): string {
  const { userHome, env } = context;
  switch (host) {
    case 'claude':
      return named(context, 'CLAUDE_CONFIG_DIR') ?? path.join(userHome, '.claude');
    case 'codex':
      return named(context, 'CODEX_HOME') ?? path.join(userHome, '.codex');
    case 'gemini':
      return path.join(named(context, 'GEMINI_CLI_HOME') ?? userHome, '.gemini');
    case 'cursor':
      return path.join(userHome, '.cursor');
    case 'opencode':
      return path.join(named(context, 'XDG_CONFIG_HOME') ?? path.join(userHome, '.config'), 'opencode');
    case 'openclaw': {
      const profile = env.OPENCLAW_PROFILE?.trim();
      const name = profile && profile.toLowerCase() !== 'default' ? `.openclaw-${profile}` : '.openclaw';
      return named(context, 'OPENCLAW_STATE_DIR') ?? path.join(named(context, 'OPENCLAW_HOME') ?? userHome, name);
    }
  }
}

/** With a `root`, the layout for that project alone. */
export function hostLayout(context: Context, host: HostName, root?: string): HostLayout {
  const folder = root ? path.join(root, `.${host}`) : userFolder(context, host);
  const at = (name: string): string => path.join(folder, name);
  const skill = at('skills/clawback');
  switch (host) {
    case 'claude':
      // The command holds a path on this machine, so it stays out of the settings that a team shares.
      return { folder, skill, settings: at(root ? 'settings.local.json' : 'settings.json') };
    case 'gemini':
      return { folder, skill, settings: at('settings.json') };
    case 'codex':
    case 'cursor':
      return { folder, skill, settings: at('hooks.json') };
    case 'opencode':
      return { folder, skill, plugin: at('plugins') };
    case 'openclaw':
      return {
        folder,
        skill: root ? path.join(root, 'skills/clawback') : skill,
        plugin: at('extensions/clawback'),
        // A workspace has no settings of its own, and its plugins are off until the user's settings name them.
        settings: named(context, 'OPENCLAW_CONFIG_PATH') ?? path.join(userFolder(context, host), 'openclaw.json'),
      };
  }
}

import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { Host } from '../host.ts';
import { layoutIn, pathInVariable } from '../install/host-layout.ts';
import { adapter } from './adapter.ts';
import { settings, switchedOffBy } from './settings.ts';

const PLUGIN_FILES = ['index.js', 'ask-hook.mjs', 'openclaw.plugin.json', 'package.json'];

function stateFolder(context: Context): string {
  const profile = context.env.OPENCLAW_PROFILE?.trim();
  const name = profile && profile.toLowerCase() !== 'default' ? `.openclaw-${profile}` : '.openclaw';
  const home = pathInVariable(context, 'OPENCLAW_HOME') ?? context.userHome;
  return pathInVariable(context, 'OPENCLAW_STATE_DIR') ?? path.join(home, name);
}

export const openclaw: Host = {
  name: 'openclaw',
  title: 'OpenClaw',
  programs: ['openclaw'],
  nextStep: 'Run "openclaw gateway restart", and send a message.',
  adapter,
  layout: (context, root) => ({
    ...layoutIn(root ? path.join(root, '.openclaw') : stateFolder(context), { plugin: 'extensions/clawback' }),
    ...(root && { skill: path.join(root, 'skills/clawback') }),
    // A workspace has no settings of its own, and its plugins are off until the user's settings name them.
    settings: pathInVariable(context, 'OPENCLAW_CONFIG_PATH') ?? path.join(stateFolder(context), 'openclaw.json'),
  }),
  settings,
  switchedOffBy,
  pluginFiles: Object.fromEntries(PLUGIN_FILES.map((name) => [name, `openclaw/${name}`])),
};

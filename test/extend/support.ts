import { bindArguments } from '../../src/features/custom-commands/bind-arguments.ts';
import { findCustomCommand } from '../../src/features/custom-commands/list-custom-commands.ts';
import { planCustomCommand, runCustomCommand } from '../../src/features/custom-commands/run-custom-command.ts';
import { registerHook } from '../../src/features/hooks/register-hook.ts';
import { openProject } from '../../src/features/hooks/with-hooks.ts';
import { applyTrust, planTrust } from '../../src/settings/trust.ts';
import { plainProject } from '../support/sandbox.ts';

export const open = (folder) => openProject(folder.context);

export async function trust(folder) {
  const project = await open(folder);
  await applyTrust(project, await planTrust(project));
  folder.warnings.length = 0;
  return open(folder);
}

/** The user's own `CLAWBACK_HOME`. */
export const userFolder = (folder) => folder.box.folder(folder.env.CLAWBACK_HOME);

/** One `[[hooks]]` table. JSON's strings, numbers and lists are TOML too. */
export function table({ config, ...fields }) {
  const lines = (values) =>
    Object.entries(values)
      .map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`)
      .join('');
  return `[[hooks]]\n${lines(fields)}${config ? `[hooks.config]\n${lines(config)}` : ''}\n`;
}

export const shell = (body) => `#!/bin/sh\n${body}\n`;

export const shellCall = (folder, command) => ({
  tool: 'Bash',
  kind: 'shell',
  args: { command },
  command,
  paths: [],
  cwd: folder.root,
});

export const editCall = (folder, file) => ({
  tool: 'Edit',
  kind: 'edit',
  args: { file_path: file },
  paths: [folder.at(file)],
  cwd: folder.root,
});

let registered = 0;

/** Registers a hook in code, until the test ends. */
export function register(t, type, run, fields = {}) {
  t.after(registerHook({ name: `hook-${++registered}`, type, run, ...fields }));
}

export const commandFile = (template, more = '') => `[command]\ntemplate = ${JSON.stringify(template)}\n${more}\n`;

/** A project whose user has one custom command, named `it`. */
export function withCommand(t, template, files = {}, more = '') {
  const folder = plainProject(t, files);
  userFolder(folder).write({ 'commands/it.toml': commandFile(template, more) });
  return folder;
}

export async function runCustom(folder, args = [], named = {}, options = {}) {
  const project = await open(folder);
  const command = findCustomCommand(project, 'it');
  const plan = await planCustomCommand(project, command, bindArguments(command, args, named));
  return (await runCustomCommand(project, plan, options)).output;
}

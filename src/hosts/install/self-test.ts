import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { launcherPath } from '../../platform/runtime/install-runtime.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import { claude } from '../claude/index.ts';
import { recentFaults } from '../faults.ts';
import { hookCommand } from './hook-command.ts';

const FILE = 'only-copy.txt';
const CONTENT = 'Nothing else holds this line.\n';

/**
 * Deletes a file between two runs of the installed hook, and gets it back with the installed `undo`. Throws if it does
 * not come back. Its project and store are temporary, so it never counts as a host's hook having fired.
 */
export async function selfTest(context: Context): Promise<void> {
  const base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-self-test-')));
  const cwd = path.join(base, 'project');
  const home = path.join(base, 'store');
  const file = path.join(cwd, FILE);
  // The search for a project ends at HOME, so a repository around the temporary folder is not taken for it.
  const env = { ...context.env, HOME: base, CLAWBACK_HOME: home, CLAWBACK_BACKGROUND: '0' };
  const options = { cwd, env, seconds: 120 };
  const call = {
    session_id: 'self-test',
    cwd,
    tool_name: 'Bash',
    tool_use_id: '1',
    tool_input: { command: `rm ${FILE}` },
  };
  const report = (event: string): Promise<unknown> => {
    const input = JSON.stringify({ ...call, hook_event_name: event });
    return runProgram('/bin/sh', ['-c', hookCommand(context, claude)], { ...options, input });
  };
  try {
    fs.mkdirSync(cwd);
    fs.writeFileSync(file, CONTENT);
    await report('PreToolUse');
    fs.rmSync(file);
    await report('PostToolUse');
    const { stderr } = await runProgram(launcherPath(context), ['undo', '--yes'], options);
    if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === CONTENT) return;
    const faults = recentFaults({ home }).map(({ message }) => message);
    throw new ClawbackError('execution', 'The self-test failed: a deleted file did not come back', {
      details: [...new Set([...faults, ...stderr.split('\n').filter(Boolean)])],
      hint: 'clawback doctor',
    });
  } finally {
    removeScratch(base);
  }
}

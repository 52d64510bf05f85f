import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needsMounts } from '../support/programs.ts';
import { checkout, gitProject } from '../support/sandbox.ts';
import { agent } from './agent.ts';

test(
  "with the store read-only, commands that read work, and the others name the host's sandbox",
  needsMounts(),
  async (t) => {
    const project = gitProject(t, { 'a.txt': 'one\n' });
    await agent(project).shell('echo two > a.txt');
    function sandboxed(args, env) {
      const script =
        'mount --bind "$CLAWBACK_HOME" "$CLAWBACK_HOME" && mount -o remount,bind,ro "$CLAWBACK_HOME" && exec "$@"';
      const command = [process.execPath, `${checkout}/dist/bin/clawback.js`, ...args];
      return project.exec('unshare', ['-rm', 'sh', '-c', script, 'sh', ...command], { env });
    }
    const diff = sandboxed(['diff', '@1']);
    assert.match(diff.stdout + diff.stderr, /\+two.*changes since the newest snapshot .* are not shown/s);
    assert.deepEqual([diff.status, sandboxed(['blame', 'a.txt']).status], [0, 0]);
    assert.match(sandboxed(['undo']).stderr, /Hint: In an agent's sandbox, ask for approval/);
    const { status, stderr } = sandboxed(['checkpoint', 'now'], { CODEX_SANDBOX_NETWORK_DISABLED: '1' });
    assert.match(stderr, /^ERROR: This runs in the sandbox of Codex CLI.*require_escalated.*MCP/s);
    assert.deepEqual([status, project.git('status --porcelain')], [1, ' M a.txt']);
  },
);

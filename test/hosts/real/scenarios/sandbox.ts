import assert from 'node:assert/strict';
import { scenario } from '../rig.ts';

scenario(
  'in the sandbox, commands that read work, and the others name the way that does',
  async ({ host, project, home, agent, clawback }) => {
    // The throwaway home lies in the temporary folder, which the sandbox leaves writable, unlike a real home.
    home.sh(
      `echo 'sandbox_workspace_write = { exclude_slash_tmp = true, exclude_tmpdir_env_var = true }' >> .codex/config.toml`,
    );
    clawback('install', host);
    await agent('Tidy the project', [{ shell: 'rm README.md' }]);
    const run = (words) => ({
      shell: `${project.env.CLAWBACK_HOME}/bin/clawback ${words}; echo "${words.split(' ')[0]} gave $?"`,
    });
    const { heard } = await agent('Look back', ['log', 'diff @1', 'status', 'checkpoint before', 'undo'].map(run), {
      resume: true,
    });
    for (const said of ['log gave 0', 'diff gave 0', 'status gave 0', 'checkpoint gave 1', 'undo gave 1'])
      assert.ok(heard.includes(said), said);
    assert.match(
      heard,
      /in the sandbox of Codex CLI.{0,400}require_escalated.{0,300}checkpoint gave.*in the sandbox of Codex CLI/,
    );
    assert.deepEqual([project.exists('README.md'), project.git('rev-list --count HEAD')], [false, '1']);
  },
  { only: ['codex'] },
);

import assert from 'node:assert/strict';
import { scenario } from '../rig.ts';

scenario('install, the agent wrecks uncommitted work, undo', async ({ host, project, agent, clawback }) => {
  const work = { 'README.md': '# Not committed\n', 'notes/plan.md': 'the only copy\n', '.env': 'MODE=local\n' };
  project.write({ ...work, '.gitignore': '.env\n' });
  const before = project.git('status --porcelain --ignored');
  clawback('install', host);

  const wreck = await agent('Tidy the project', [
    { write: 'junk.txt', content: 'junk\n' },
    { shell: 'git show HEAD:README.md > README.md' },
    { shell: 'rm -r notes .env && false' },
    { shell: 'git commit --no-verify --allow-empty -m tidy' },
  ]);
  assert.deepEqual(['junk.txt', 'notes', '.env'].map(project.exists), [true, false, false]);
  assert.match(wreck.heard, /clawback blocked/);
  // With no terminal, Cline offers no skills, and cannot resume a session.
  if (host !== 'cline') assert.match(wreck.heard, /skills\/clawback|clawback\/SKILL\.md|Gets back/);

  assert.match(clawback('undo'), /Tidy the project/);
  for (const [name, content] of Object.entries(work)) assert.equal(project.read(name), content);
  assert.equal(project.git('status --porcelain --ignored'), before);
  assert.equal(project.git('rev-list --count HEAD'), '1');

  const next = await agent('Go on', [], { resume: true });
  if (host !== 'cline') assert.match(next.heard, /Files: \.env, README\.md, junk\.txt \(removed\), notes\/plan\.md/);
  assert.ok(JSON.parse(clawback('watch', 'status', '--json')).calls > 0, 'no call went through the watcher');
  const { hosts, faults } = JSON.parse(clawback('status', '--json'));
  assert.equal(hosts.find((each) => each.host === host).state, 'protected');
  assert.deepEqual(
    faults.filter(({ level }) => level === 'error'),
    [],
  );
});

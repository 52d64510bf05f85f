import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readLog } from '../../src/features/history/log.ts';
import { setUserSetting } from '../../src/settings/set-setting.ts';
import { agent, errorsOf, send } from '../hosts/agent.ts';
import { open, redo, treeOf, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

function repository(project, name) {
  const other = project.box.folder(name).write({ 'app.js': 'committed' });
  other.sh('git init -q && git add -A && git commit -qm "chore: start" && git branch spare');
  return other.write({ 'app.js': 'edited', 'new.txt': 'idea' });
}
const stateOf = (other) => other.sh('cat app.js new.txt 2>&1 || true; git branch');
/** A command whose text does not tell what it changes. */
const hidden = (script) => `echo ${Buffer.from(script).toString('base64')} | openssl base64 -d -A | env sh`;

test('one undo, from any of them, reverses a turn in every repository that it reached', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const [b, c, d] = ['b', 'c', 'd'].map((name) => repository(project, name));
  const before = stateOf(b);
  project.sh('ln -s ../d shared');
  const claude = agent(project);
  await claude.prompt('Tidy up');
  await claude.write('a', 'two');
  await claude.shell(`cd ../b && ${hidden('git checkout -q . && git clean -fdq')}`);
  await claude.shell('git -C ../c branch -D spare');
  await claude.shell(hidden('rm shared/new.txt; echo late > ../c/app.js'));
  await claude.stop();
  const after = [b, c, d].map(stateOf);
  assert.deepEqual(errorsOf(project), []);
  const [turn] = await readLog(await open(project));
  assert.deepEqual(turn.stat.paths, [b.at('app.js'), b.at('new.txt'), c.at('app.js'), d.at('new.txt'), 'a']);
  assert.match(turn.git.join(), /\/c: spare: \w+ -> none/);

  const { notes, outcome } = await undo(project);
  assert.deepEqual([outcome, project.read('a'), ...[b, c, d].map(stateOf)], ['ok', 'one', before, before, before]);
  assert.match(notes.join(), /3 other projects too: .*\/b, .*\/c, .*\/d/);
  await redo(c);
  assert.deepEqual([project.read('a'), ...[b, c, d].map(stateOf)], ['two', ...after]);

  await assert.rejects(undo(project, { except: ['../b/nwe.txt'] }), /does not exist/);
  await undo(b, { except: ['new.txt'] });
  assert.deepEqual([project.read('a'), b.exists('new.txt'), stateOf(d)], ['one', false, before]);
  await undo(project);
  assert.equal(stateOf(b), before);
});

test('a call that changes nothing elsewhere is no turn, and one that never ends is still undone there', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const b = repository(project, 'b');
  const claude = agent(project);
  await claude.prompt('Edit');
  await claude.write('a', 'two');
  await claude.prompt('Look');
  await claude.shell('cd ../b && touch app.js && git update-index -q --refresh || true');
  await claude.prompt('Wreck');
  await claude.begin('Bash', { command: 'rm ../b/new.txt' });
  b.sh('rm new.txt');
  await undo(project);
  assert.deepEqual([b.read('new.txt'), project.read('a')], ['idea', 'two']);
  await claude.stop();
  await undo(project);
  assert.deepEqual([b.read('new.txt'), project.read('a')], ['idea', 'one']);
});

test('a protected folder and a second workspace root are saved, and leave their own agents alone', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const papers = project.box.folder('home/Documents').write({ thesis: 'draft' });
  const [shop, api] = [repository(project, 'home/Documents/shop'), repository(project, 'api')];
  await setUserSetting(project.env.CLAWBACK_HOME, 'protect.folders', ['~/Documents']);
  const call = {
    conversation_id: 'c',
    workspace_roots: [project.root, api.root],
    tool_name: 'Shell',
    tool_use_id: '1',
  };
  const report = (hook_event_name) =>
    send(project, 'cursor', { ...call, hook_event_name, tool_input: { command: 'make' } });
  await report('preToolUse');
  papers.sh(`rm thesis ${api.at('new.txt')}`);
  await agent(shop, 'in-shop').shell(hidden('echo theirs > app.js'));
  await report('postToolUse');
  // The other agent's command overlapped too, but only after the thesis had gone.
  assert.equal((await undo(project)).outcome, 'ok');
  assert.deepEqual([papers.read('thesis'), api.read('new.txt'), shop.read('app.js')], ['draft', 'idea', 'theirs\n']);

  await agent(shop, 'wrecker').shell(hidden('rm -rf ~/Documents'));
  assert.equal((await undo(papers)).outcome, 'ok');
  assert.deepEqual([papers.read('thesis'), shop.read('app.js')], ['draft', 'theirs\n']);
  assert.match(shop.git('branch'), /spare/);
});

test('small folders in no project are saved behind a link, after cd, and as an argument', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const folders = ['assets', 'notes', 'data'].map((name) => project.box.folder(name).write({ file: name }));
  project.sh('ln -s ../assets assets');
  const claude = agent(project);
  await claude.shell(hidden('echo x > assets/file'));
  await claude.shell(`cd ../notes && ${hidden('rm file')}`);
  await claude.shell('sort -o ../data/file /dev/null');
  await undo(project);
  assert.deepEqual(
    folders.map((folder) => folder.read('file')),
    ['assets', 'notes', 'data'],
  );
  project.sh('truncate -s 40M ../assets/film');
  assert.match(
    project.clawback(['status']).stderr,
    /A link leads to \S+assets, which is saved only when a call names it/,
  );
});

test('a file outside is saved when inline code or a variable names it, or a loop makes its name', async (t) => {
  const project = gitProject(t, { 'write.js': "require('fs').writeFileSync(process.env.OUT, '')" });
  const files = { code: 'one', variable: 'two', 'a.jpeg': 'three', 'a.jpg': 'four', 'b c.jpeg': 'five' };
  const data = project.box.folder('home/data').write(files);
  const original = treeOf(data);
  const claude = agent(project);
  await claude.shell(`node -e "const file = '${data.at('code')}'; require('fs').writeFileSync(file, '')"`);
  await claude.shell('OUT=~/data/variable node write.js');
  await claude.shell(`for f in ~/data/*.jpeg; do mv "$f" "\${f%.*}.jpg"; done`);
  assert.deepEqual(['code', 'variable', 'a.jpg'].map(data.read), ['', '', 'three']);
  await undo(project);
  assert.deepEqual(treeOf(data), original);
});

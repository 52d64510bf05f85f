import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { allProjects } from '../../src/features/history/all-projects.ts';
import { blameFile } from '../../src/features/history/blame.ts';
import { findPhrase, phrasePattern } from '../../src/features/history/find-phrase.ts';
import { searchContents } from '../../src/features/history/search-contents.ts';
import { readLogWithWorktrees } from '../../src/features/history/worktree-log.ts';
import { mergeWorktree } from '../../src/features/worktrees/merge-worktree.ts';
import { worktree } from '../branches/worktrees.ts';
import { agent } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { manyFiles, opened, shown, snap, undo } from './support.ts';

async function turn(folder, prompt, command) {
  const claude = agent(folder, prompt);
  await claude.prompt(prompt);
  await claude.shell(command);
  await claude.stop();
}

test("log, show and blame in the main checkout have its worktrees' prompts, before and after a merge", async (t) => {
  const repo = gitProject(t, { 'a.txt': 'one\n' });
  await snap(repo);
  const [tax, ship, dropped] = [await worktree(repo, 'tax'), await worktree(repo, 'ship'), await worktree(repo, 'no')];
  await turn(dropped, 'never merged', 'echo mine >>a.txt');
  await turn(tax, 'add tax', 'echo tax >>a.txt && git commit -qam "feat: tax"');
  await turn(ship, 'add shipping', 'echo ship >b.txt && git add b.txt && git commit -qm "feat: ship"');
  const stranger = repo.box.folder('stranger').write({ a: '' });
  await turn(stranger, 'another project', 'git init -q && git add a && git commit -qm a');
  repo.sh(`rm -rf ${stranger.root}`);
  const log = async (options) => readLogWithWorktrees(await opened(repo), options);
  const { turns, more } = await log({ limit: 2 });
  assert.deepEqual([...turns.map(({ title }) => title), more], ['add shipping', 'add tax', true]);
  assert.equal(turns[1].undoCommand, `clawback -C ${tax.root} undo --turn ${turns[1].id}`);
  assert.match(shown(repo, ['undo', turns[1].id], 1), /Hint: clawback -C ROOT\/.worktrees\/tax undo OP1/);

  await mergeWorktree(repo.context, 'tax', { squash: true, message: 'feat: tax' });
  await turn(repo, 'merge it', 'git merge -q --no-edit ship');
  await turn(repo, 'in main', 'echo mine >>a.txt');
  assert.match(shown(repo, ['log', 'a.txt']), /claude add tax in removed worktree tax .*\n {4}add tax\n/);
  assert.deepEqual(
    (await log({ paths: ['b.txt'] })).turns.map(({ title }) => title),
    ['merge it', 'add shipping'],
  );
  assert.match(shown(repo, ['show', turns[1].id, '--diff']), /Prompt: +add tax.*\+tax\n/s);
  const authors = async (file) => {
    const { lines, steps } = await blameFile(await opened(repo), file);
    return lines.map(({ step }) => steps.find(({ id }) => id === step)?.title);
  };
  assert.deepEqual(await authors('a.txt'), [undefined, 'add tax', 'in main']);
  assert.deepEqual(await authors('b.txt'), ['add shipping']);
});

test('search finds a phrase in any version of any file, and shows no secret', async (t) => {
  const token = randomBytes(16).toString('hex');
  const project = plainProject(t, {
    'old.md': 'first\nthe Café (menu) was here\n',
    'utf16.txt': Buffer.from('\ufeffa\r\nCAFÉ (MENU)\r\n', 'utf16le'),
    'latin1.txt': Buffer.from('café\n  (menu)', 'latin1'),
    'large.csv': `${'1,2,3\n'.repeat(1_000_000)}café (menu)\n`,
    'image.bin': '\0café (menu)',
    '.env': `API_TOKEN=${token}\n# café (menu)\n`,
    'leak.js': `call("${token}"); // café (menu)\n`,
    'other.md': 'café menu\n',
  });
  const first = await snap(project);
  project.sh('echo rewritten >old.md; rm .env large.csv');
  const second = await snap(project);
  const hits = await searchContents(await opened(project), 'café (menu)');
  assert.deepEqual(
    hits.map(({ path, snapshot, line, text, withheld, deleted }) => [path, snapshot, line, text ?? withheld, deleted]),
    [
      ['image.bin', second, null, 'binary', false],
      ['latin1.txt', second, 1, 'café', false],
      ['leak.js', second, 1, 'call("[masked]"); // café (menu)', false],
      ['utf16.txt', second, 2, 'CAFÉ (MENU)', false],
      ['.env', first, 2, 'secret', true],
      ['large.csv', first, 1_000_001, 'café (menu)', true],
      ['old.md', first, 2, 'the Café (menu) was here', false],
    ],
  );
  const said = shown(project, ['search', token.slice(0, 10)]);
  assert.match(said, /^leak\.js:1 .*\n {4}\[masked\]\n\.env:1 {2}deleted {2}last in CHK2/);
  assert.ok(!said.includes(token.slice(10)));

  const bytes = Buffer.from(`${'x\n'.repeat(20_000)}é phrase`);
  for (const cut of [40_001, 40_005])
    assert.equal(
      (await findPhrase([bytes.subarray(0, cut), bytes.subarray(cut)], phrasePattern('É phrase'))).line,
      20_001,
    );
});

test('search reads only the new pieces of an older version of a large file', async (t) => {
  const half = () => randomBytes(3 << 20);
  const [start, end] = [half(), half()];
  const project = plainProject(t);
  const ids = [];
  for (const middle of ['a lost phrase', 'second', 'third'])
    ids.push(await snap(project.write({ 'data.bin': Buffer.concat([start, Buffer.from(middle), end]) })));
  const library = await opened(project);
  const whole = t.mock.method(library.store, 'chunks');
  assert.deepEqual(
    (await searchContents(library, 'a lost phrase')).map(({ snapshot }) => snapshot),
    [ids[0]],
  );
  // The newest, and the one that matches.
  assert.equal(whole.mock.callCount(), 2);
});

test('a large deletion and a blocked call raise a notification, and stand in status --all', async (t) => {
  const project = gitProject(t, { ...manyFiles('docs', 12), 'a.txt': 'a', 'b.txt': 'b' });
  const tools = project.box.folder('tools').write({ heard: '' });
  for (const name of ['notify-send', 'osascript'])
    fs.writeFileSync(tools.at(name), `#!/bin/sh\nprintf '%s\\n' "$*" >>${tools.at('heard')}\n`, { mode: 0o755 });
  project.env.PATH = `${tools.root}:${project.env.PATH}`;
  const claude = agent(project);
  await claude.prompt('tidy up');
  await claude.propose('git push --force origin main # while it is off');
  project.box.folder(project.env.CLAWBACK_HOME).write({ 'config.toml': 'notifications = true\n' });
  await claude.shell('rm a.txt; mv b.txt c.txt');
  await claude.propose('git push --force origin main');
  await claude.shell('rm -r docs');
  await claude.stop();
  for (let tries = 0; tries < 300 && !/blocked.*deleted|deleted.*blocked/s.test(tools.read('heard')); tries++)
    await sleep(100);
  assert.deepEqual(
    tools
      .read('heard')
      .match(/claude .*/g)
      .sort(),
    ['claude deleted 12 files in project rm -r docs', 'claude was blocked in project git push --force origin main'],
  );
  assert.match(tools.read('heard'), /^To reverse it: clawback undo --step op_\w+$/m);

  const gone = project.box.folder('gone').write({ a: '' });
  await snap(gone);
  project.sh(`rm -r ${gone.root}`);
  const said = shown(project, ['status', '--all'], 0, { cwd: project.box.home });
  assert.match(said, /gone .* folder missing +0 +none\nROOT .* 13 files deleted +2 +AGO , claude: tidy up\n/);
  await undo(project);
  assert.equal((await allProjects(project.context)).find(({ root }) => root === project.root).deleted, 0);
});

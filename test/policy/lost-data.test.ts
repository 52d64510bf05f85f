import assert from 'node:assert/strict';
import { test } from 'node:test';
import { beginCall } from '../../src/engine/capture/tool-call.ts';
import { namedPaths, parseCommand } from '../../src/features/policy/index.ts';
import { openProject } from '../../src/store/project.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { judgeIn, LARGE, limitedProject } from './support.ts';

test('deleting what the snapshot skipped is denied, and deleting all else passes', async (t) => {
  const project = limitedProject(t, { 'media/kept.bin': LARGE, 'media/edited.bin': LARGE, 'src/b.txt': 'two' }).write({
    'data/deep/rows.csv': LARGE,
    'data/small.csv': '1',
    'private/notes.md': 'mine',
    'media/edited.bin': `${LARGE}y`,
    'node_modules/pkg/large.bin': LARGE,
    'data/run.log': LARGE,
  });
  const { others, verdict } = await judgeIn(project);
  const denied = `rm -rf data
    rm data/run.log
    rm data/deep/rows.csv
    cd data && rm -r *
    rm -rf ../project
    find . -name '*.csv' -delete
    find data -type f | xargs rm
    : > data/deep/rows.csv
    rm private/notes.md
    rm media/edited.bin
    git clean -fdx
    git clean -fdX data
    git clean -fd
    git reset --hard
    cd src && git reset --hard
    git checkout -- media
    git restore .
    git switch -f main
    git rm -f media/edited.bin`;
  assert.deepEqual(await others('uncaptured-data', denied), []);
  const allowed = `rm -rf src a.txt node_modules data/small.csv .git
    rm node_modules/pkg/large.bin
    rm media/kept.bin
    rm data
    mv data ../data
    find . -name '*.txt' -delete
    git clean -fd -e private
    git clean -f
    git clean -ndx
    git clean -fdx src node_modules
    cd src && git clean -fdx
    git restore a.txt media/kept.bin
    cd src && git checkout .
    git stash
    git branch -D old`;
  assert.deepEqual(await others('', allowed), []);
  assert.equal(
    (await verdict('rm -rf data')).denials[0].why,
    `This destroys ${project.at('data/deep/rows.csv')}, which no snapshot holds (larger than max_file_size_mb).`,
  );
  project.write({ 'media/edited.bin': LARGE, 'a.txt': 'edited' }).sh('rm media/kept.bin');
  assert.equal(await (await judgeIn(project)).rules('git reset --hard'), '');
});

test('a reset passes when all that the snapshot skipped is in a submodule, which it leaves alone', async (t) => {
  const project = limitedProject(t, { 'src/b.txt': 'two', 'large.bin': LARGE });
  project.sh('git clone -q . ../lib && git -c protocol.file.allow=always submodule -q add ../lib lib');
  project.git('commit -qm "chore: add lib"');
  const { others } = await judgeIn(project.write({ 'lib/large.bin': `${LARGE}y` }));
  assert.deepEqual(await others('', 'git reset --hard \n cd src && git reset --hard'), []);
  assert.deepEqual(await others('uncaptured-data', 'git -C lib reset --hard'), []);
});

test('overwriting what the snapshot skipped is denied, and every other write passes', async (t) => {
  const project = limitedProject(t, { 'media/kept.bin': LARGE, 'new/rows.csv': '1', 'other/x': '1' }).write({
    'data/rows.csv': LARGE,
    'data/small.csv': '1',
    'node_modules/large.bin': LARGE,
  });
  project.box.folder('side').write({ large: LARGE, small: '1' });
  project.sh('cp -a data ../copy');
  const { others } = await judgeIn(project);
  const denied = `python make.py > data/rows.csv
    make &> data/rows.csv
    cat /dev/null >| data/rows.csv
    make | tee data/rows.csv
    head data/rows.csv > part && mv part data/rows.csv
    cp a.txt data/rows.csv
    cp new/*.csv data
    cp -r new/. data/
    mv new/rows.csv data/
    ln -sf a.txt data/rows.csv
    rsync -a new/ data
    rsync -a --delete other/ data/
    dd if=a.txt of=data/rows.csv
    curl -fsSLo data/rows.csv https://example.com/rows.csv
    wget -qO data/rows.csv https://example.com/rows.csv
    echo x > ../side/large`;
  assert.deepEqual(await others('uncaptured-data', denied), []);
  const allowed = `echo x | tee a.txt data/small.csv data/new.csv node_modules/large.bin ../side/small
    cp a.txt media/kept.bin
    echo x >> data/rows.csv
    make &>> data/rows.csv
    echo x | tee -a data/rows.csv
    cp -n a.txt data/rows.csv
    mv --backup a.txt data/rows.csv
    cp -r other/. data/
    cp -r new data
    rsync -a --delete data/ ../copy/
    rsync -a --delete --exclude '*.csv' other/ data/
    mv data/rows.csv data/old.csv && make > data/rows.csv
    cp -r data ../saved && cp a.txt data/rows.csv
    curl -C - -o data/rows.csv https://example.com/rows.csv
    ln -s a.txt data/rows.csv`;
  assert.deepEqual(await others('', allowed), []);
  for (const without of [{ snapshot: async () => undefined }, { project: undefined }])
    assert.deepEqual(
      await (await judgeIn(project, without)).others('', 'echo x > a.txt \n echo x > ../side/small'),
      [],
    );
});

test('outside the project, what the hook captured may go, and explain foresees the same', async (t) => {
  const project = limitedProject(t);
  const half = 'x'.repeat(0.6 * 2 ** 20);
  project.box
    .folder('side')
    .write({ 'few/a': 'a', 'many/a': half, 'many/b': half, large: LARGE, 'dist/a': LARGE, 'dist/CACHEDIR.TAG': '' });
  project.box.folder('home').write({ '.cache/tool/large': LARGE });
  const expected = {
    'rm -r ../side/few ../side/dist ../side/many/a ~/.cache': '',
    'rm ../side/large': 'uncaptured-data',
    'rm -r ../side/many': 'uncaptured-data',
  };
  const foreseen = await judgeIn(project);
  for (const [command, rules] of Object.entries(expected)) {
    const targets = namedPaths(parseCommand(command, project.context));
    const call = { key: command, actor: { host: 'claude' }, turn: { id: 't', text: '' }, command, targets };
    const record = await beginCall(foreseen.policy.project, call);
    const hook = await judgeIn(project, { snapshot: async () => record });
    assert.deepEqual([await hook.rules(command), await foreseen.rules(command)], [rules, rules], command);
  }
});

test('when the snapshot has just failed, nothing may be thrown away but what can be rebuilt', async (t) => {
  const project = limitedProject(t).write({ 'node_modules/a.js': 'a', 'debug.log': 'a' });
  const { others } = await judgeIn(project, { snapshot: async () => undefined });
  const denied = `git reset --hard
    git clean -fd
    git checkout -- a.txt
    git checkout a.txt
    git restore .
    git switch -f main
    git stash drop
    git branch -D old
    git merge --abort
    rm debug.log
    rm a.txt`;
  assert.deepEqual(await others('snapshot-failed', denied), []);
  const allowed = `rm -rf node_modules missing
    git reset --soft HEAD~1
    git restore --staged a.txt
    git checkout -b topic
    git checkout main
    git stash
    git commit -am x
    npm test`;
  assert.deepEqual(await others('', allowed), []);
  project.box.folder('clawback-home').write({ 'config.toml': 'enabled = false\n' });
  assert.deepEqual(await (await judgeIn(project, { snapshot: async () => undefined })).others('', denied), []);
});

test('another repository or a worktree gets a snapshot of its own before work there is thrown away', async (t) => {
  const project = limitedProject(t);
  project.sh('git clone -q . ../other && git worktree add -q .worktrees/one && git worktree add -q .worktrees/two');
  const other = project.box.folder('other').write({ 'a.txt': 'unsaved' });
  const worktree = project.box.folder('project/.worktrees/one').write({ 'new.txt': 'unsaved' });
  project.write({ '.worktrees/two/data/rows.csv': LARGE });
  const { others } = await judgeIn(project);
  assert.deepEqual(await others('', 'git -C ../other reset --hard \n rm .worktrees/one/new.txt \n git clean -fdx'), []);
  const denied = 'rm -rf .worktrees \n git worktree remove --force .worktrees/two \n git clean -ffdx';
  assert.deepEqual(await others('uncaptured-data', denied), []);
  for (const [folder, name] of [
    [other, 'a.txt'],
    [worktree, 'new.txt'],
  ]) {
    const { store } = await openProject(folder.context);
    const snapshot = await openSnapshot(store, store.timeline.newest());
    assert.equal(String(await store.read(await snapshot.entryAt(name))), 'unsaved');
  }
});

test('an agent with no project may delete only what something holds, or nobody needs', async (t) => {
  const project = limitedProject(t);
  project.box.folder('home').write({ 'thesis/draft.md': 'mine', empty: '', '.npm/cache': 'x' });
  const { others } = await judgeIn(project, { project: undefined });
  assert.deepEqual(await others('uncaptured-data', 'rm -r ~/thesis \n rm ~/thesis/draft.md'), []);
  assert.deepEqual(await others('', 'rm -r ~/empty ~/.npm \n rm a.txt \n git reset --hard'), []);
});

test('explain prints the verdict, and runs nothing', (t) => {
  const project = limitedProject(t);
  const explain = (args, options) => {
    const { status, stdout, stderr } = project.clawback(['explain', ...args], options);
    return [status, stdout + stderr];
  };
  assert.deepEqual(explain(['touch made && git push --force']), [
    1,
    'DENIED (force-push): git push --force\n' +
      '  Why: A force push overwrites commits on the remote, and no snapshot can return those.\n' +
      '  Instead: Pull and push again, or add a `git revert`. On a branch of your own, use `git push --force-with-lease`.\n',
  ]);
  assert.deepEqual(explain(['--', 'rm', '-f', 'a.txt', '../b c']), [
    0,
    `ALLOWED: No rule is against it.\n  Also captured, from outside the project: ${project.box.base}/b c\n`,
  ]);
  assert.deepEqual(explain(['-'], { input: 'git status\n', cwd: project.box.home }), [
    0,
    'ALLOWED: It only reads, so it needs no snapshot.\n',
  ]);
  const { allowed, denials } = JSON.parse(explain(['--json', 'dropdb app'])[1]);
  assert.deepEqual([allowed, Object.keys(denials[0])], [false, ['rule', 'why', 'safe_way', 'part']]);
  assert.equal(project.git('status --porcelain'), '');
});

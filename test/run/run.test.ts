import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { takeBack } from '../../src/features/run/take-back.ts';
import {
  applyPlan,
  continueAfterReview,
  listSnapshots,
  openProject,
  pendingReview,
  planUndo,
  runJob,
} from '../../src/index.ts';
import { agent } from '../hosts/agent.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { installedHook } from '../support/installed-hook.ts';
import { runPage } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { bin, gitProject, plainProject } from '../support/sandbox.ts';
import { slowToStart } from '../support/slow-start.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const REQUEST = `mkdir -p .clawback; echo '{"action":"checkpoint","reason":"half way"}' > .clawback/behavior.json`;
const ASK = `${REQUEST}; while [ -e .clawback/behavior.json ]; do sleep 0.05; done`;
/** Ends by itself once the test's folder is gone. */
const LINGER = 'while [ -e "$HOME" ] && [ ! -e "$HOME/go" ]; do sleep 0.05; done';

async function until(holds) {
  for (const deadline = Date.now() + 90_000; !(await holds()); await sleep(30))
    assert.ok(Date.now() < deadline, `${holds}`);
}
const job = async (project, script, options) =>
  runJob(await openProject(project.context), { command: ['sh', '-c', script], stdio: 'ignore', ...options });
async function undo(project) {
  const opened = await openProject(project.context);
  await applyPlan(opened, await planUndo(opened));
}

test('a job gets its words, stdin and stdout as they are, and one undo reverses its files and commits', (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const head = project.git('rev-parse HEAD');
  const script = 'cat > a.txt; git commit -qam two; printf "[%s]" "$@"';
  const args = ['run', '--verify', 'grep -q two a.txt', '--', 'sh', '-c', script, 'sh', '$HOME', '', '--json'];
  const { status, stdout, stderr } = project.clawback(args, { input: 'two' });
  assert.deepEqual([status, stdout, stderr], [0, '[$HOME][][--json]', 'RUN: To reverse the job: clawback undo\n']);
  assert.equal(project.clawback(['undo']).status, 0);
  assert.deepEqual([project.read('a.txt'), project.git('rev-parse HEAD')], ['one', head]);
});

test("the command that is printed reverses the whole of a job that holds an agent's turns", (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const head = project.git('rev-parse HEAD');
  const hook = installedHook(project);
  const send = (event, fields) => `echo '${hook.payload('one', event, fields)}' | sh -c "$HOOK"`;
  const turn = (command) => {
    const call = { tool_name: 'Bash', tool_use_id: command, tool_input: { command } };
    return [
      send('UserPromptSubmit', { prompt: command }),
      send('PreToolUse', call),
      command,
      send('PostToolUse', call),
    ];
  };
  const script = [...turn('echo two > a.txt; git commit -qam two'), ...turn('echo new > b.txt')].join('\n');
  const { stderr } = project.clawback(['run', '--', 'sh', '-c', script], { env: { HOOK: hook.command } });
  assert.deepEqual([project.read('a.txt'), project.exists('b.txt')], ['two\n', true]);
  const words = /To reverse the job: clawback (.+)/.exec(stderr)[1].split(' ');
  assert.equal(project.clawback([...words, '--yes']).status, 0);
  assert.deepEqual([project.read('a.txt'), project.exists('b.txt')], ['one', false]);
  assert.equal(project.git('rev-parse HEAD'), head);
});

test('a failure restores, logs a regression, passes the status on, and undo brings the result back', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const script = 'echo out; rm a.txt; echo b > b.txt; exit 7';
  const { status, stdout } = project.clawback(['run', '--json', '--', 'sh', '-c', script]);
  const result = JSON.parse(stdout);
  assert.deepEqual([status, result.outcome, result.regression], [7, 'failed', { number: 1, log: LOG }]);
  assert.deepEqual([project.read('a.txt'), project.exists('b.txt')], ['one', false]);
  assert.match(project.read(LOG), new RegExp(`→ exit 7 → Rolled back to ${result.before}`));
  await undo(project);
  assert.deepEqual([project.exists('a.txt'), project.exists('b.txt'), project.exists(LOG)], [false, true, false]);
});

test('a check that fails restores, with no secret in the log, and keep leaves the result', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const key = fakeGithubToken();
  const failed = await job(project, `echo two > a.txt # ${key}`, { verify: 'echo broken; false' });
  assert.deepEqual([failed.exitCode, failed.verifyOutput, project.read('a.txt')], [1, ['broken'], 'one']);
  assert.ok(!(project.read(LOG) + JSON.stringify(failed)).includes(key.slice(0, 20)));
  assert.equal((await job(project, 'touch b.txt; exit 130')).outcome, 'interrupted');
  assert.ok(project.exists('b.txt'));
  const kept = await job(project, 'echo two > a.txt; exit 3', { keep: true });
  assert.deepEqual([kept.exitCode, kept.regression, project.read('a.txt')], [3, undefined, 'two\n']);
});

test('a job that deletes the whole project and crashes is taken back', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const { exitCode, outcome } = await job(project, `rm -rf '${project.root}'; kill -KILL $$`);
  assert.deepEqual([exitCode, outcome, project.read('a.txt')], [137, 'failed', 'one']);
  assert.equal(project.git('log --format=%s'), 'chore: start');
});

test('a program that is not there, a bad interval and a dry run change nothing', (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  assert.equal(project.clawback(['run', '--', 'no-such-program']).status, 127);
  assert.match(project.clawback(['run', '--every', '5', '--', 'rm', 'a.txt']).stderr, /--every 5 is not a length/);
  assert.equal(project.clawback(['run', '--dry-run', '--', 'rm', 'a.txt']).status, 0);
  assert.deepEqual(fs.readdirSync(project.root), ['a.txt']);
});

test('a signal reaches the job, or its check, and what the job did stays', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const stop = async (args, name, signal) => {
    const { child, done } = project.startClawback(['run', ...args]);
    await until(() => project.exists(name));
    child.kill(signal);
    const result = await done;
    return [result.status, result.signal, project.exists(name)];
  };
  assert.deepEqual(await stop(['--', 'sh', '-c', `trap 'exit 9' INT; touch b; ${LINGER}`], 'b', 'SIGINT'), [
    9,
    null,
    true,
  ]);
  assert.deepEqual(await stop(['--', 'sh', '-c', `touch c; ${LINGER}`], 'c', 'SIGTERM'), [null, 'SIGTERM', true]);
  assert.deepEqual(await stop(['--verify', `touch d; ${LINGER}`, '--', 'true'], 'd', 'SIGTERM'), [
    null,
    'SIGTERM',
    true,
  ]);
  assert.ok(!project.exists(LOG));
});

test('a signal in the first moment of a job is passed on too', (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const script = `trap 'exit 9' TERM; kill $PPID; touch sent; for n in $(seq 200); do sleep 0.05; done`;
  const env = slowToStart(project);
  assert.equal(project.clawback(['run', '--', 'sh', '-c', script], { env }).status, 9);
});

test('--every takes snapshots, and a job whose run was killed is still one turn', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const { child } = project.startClawback(['run', '--every', '0.2s', '--', 'sh', '-c', LINGER]);
  const opened = await openProject(project.context);
  await until(() => [...opened.store.timeline.operations()].length > 0);
  for (const name of ['b.txt', 'c.txt']) {
    const { id } = opened.store.timeline.newest();
    project.write({ [name]: name });
    await until(() => opened.store.timeline.newest().id !== id);
  }
  child.kill('SIGKILL');
  project.write({ 'd.txt': 'after the last snapshot', [`${project.box.home}/go`]: '' });
  assert.match(listSnapshots(opened)[0].reason, /^during run: /);
  await undo(project);
  assert.deepEqual(fs.readdirSync(project.root), ['a.txt']);
});

for (const release of ['continue', 'undo']) {
  test(`a request pauses the job and its children until ${release}`, async (t) => {
    const project = plainProject(t, { 'a.txt': 'one' });
    const opened = await openProject(project.context);
    const { promise: held, resolve: onHold } = withResolvers();
    const running = job(project, `echo two > a.txt; (${ASK}; touch next.txt) & wait`, { onHold });
    const review = await held;
    await sleep(400);
    const paused = [project.exists('next.txt'), project.exists('.clawback/behavior.json')];
    await (release === 'undo' ? undo(project) : continueAfterReview(opened));
    const result = await running;
    assert.deepEqual(paused, [false, false]);
    assert.equal(opened.store.timeline.find(review.snapshot).reason, 'review: half way');
    assert.deepEqual([result.outcome, result.during, result.review], ['ok', [review.snapshot], undefined]);
    assert.equal(project.read('a.txt'), release === 'undo' ? 'one' : 'two\n');
    await undo(project);
    assert.deepEqual([project.read('a.txt'), project.exists('next.txt')], ['one', false]);
  });
}

function withResolvers() {
  const parts = {};
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return parts;
}

test("a request holds the next job, and run's own restore does not end the hold", async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const opened = await openProject(project.context);
  await job(project, 'rm a.txt');
  const operation = [...opened.store.timeline.operations()][0];
  const before = [...opened.store.timeline.snapshots()].find(({ id }) => id === operation.before);
  project.sh(REQUEST);
  const { promise: held, resolve: onHold } = withResolvers();
  const next = job(project, 'touch next.txt', { onHold });
  await held;
  assert.ok(!project.exists('next.txt'));
  await takeBack(opened, { operation, before }, { what: 'a job failed', why: 'exit 1' });
  const stillHeld = pendingReview(opened)?.reason;
  const inJob = project.clawback(['continue'], { env: { CLAWBACK_JOB: 'op_1' } });
  const byPerson = project.clawback(['continue']);
  await next;
  assert.deepEqual([stillHeld, inJob.status, project.exists('next.txt')], ['half way', 1, true]);
  assert.match(byPerson.stdout, /^CONTINUE: Ended the review: half way\n/);
});

test('the job keeps the terminal, and gets one Ctrl-C once', needs('tmux'), async (t) => {
  const project = plainProject(t, {
    'job.sh': `[ -t 0 ] && [ -t 1 ] || exit 5\nread -r word\ntrap 'echo int >> signals' INT\necho "$word" > typed\n${LINGER}\n`,
  });
  const tmux = (...args) => project.exec('tmux', ['-S', `${project.box.base}/tmux`, ...args]).stdout;
  const line = `exec '${process.execPath}' '${bin}/clawback.js' run --verify 'touch verified' -- sh job.sh`;
  const server = Number(tmux('new-session', '-d', '-P', '-F', '#{pid}', 'sh', '-c', line));
  project.box.children.add({ kill: () => project.exec('kill', [String(server)]) });
  tmux('send-keys', 'hello', 'Enter');
  await until(() => project.exists('typed'));
  tmux('send-keys', 'C-c');
  await until(() => project.exists('signals'));
  await sleep(500);
  project.write({ [`${project.box.home}/go`]: '' });
  await until(() => project.exists('verified') && !tmux('list-sessions'));
  assert.deepEqual([project.read('typed'), project.read('signals')], ['hello\n', 'int\n']);
});

test('the commands of the page run', (t) => {
  const project = plainProject(t);
  runPage(project, 'references/agents.md#any-other-program');
  assert.equal(project.read('fruit.txt'), 'pear\napple\n');
});

test("a failure reverses the job's own changes and its agent's, and keeps what others wrote meanwhile", async (t) => {
  const lines = (first, last) => `${first}\n2\n3\n4\n5\n${last}\n`;
  const project = gitProject(t, { both: lines('1', '6'), clash: 'old\n', own: 'old\n' });
  const script = `sed -i.old 1s/1/job/ both; rm both.old; echo job | tee clash own > made; echo $CLAWBACK_JOB > $HOME/job; ${LINGER}; echo job > late; exit 4`;
  const job = runJob(await openProject(project.context), { command: ['sh', '-c', script], stdio: 'ignore' });
  const idFile = `${project.box.home}/job`;
  await until(() => fs.existsSync(idFile) && fs.statSync(idFile).size > 0);
  const other = agent(project, 'other');
  await other.write('both', lines('job', 'other'));
  await other.write('clash', 'other\n');
  await other.shell('echo other > by-shell');
  project.write({ 'by-hand': 'mine' }).clawback(['commit', 'by-hand', '-m', 'docs: add mine', '--yes']);
  const env = { ...project.context.env, CLAWBACK_JOB: fs.readFileSync(idFile, 'utf8').trim() };
  const inner = await agent({ root: project.root, context: { ...project.context, env } }, 'inner').begin('Bash', {
    command: 'touch inner',
  });
  project.write({ inner: '' });
  await inner.end();
  fs.writeFileSync(`${project.box.home}/go`, '');
  const { restored } = await job;
  const names = ['both', 'clash', 'own', 'by-shell', 'by-hand', 'made', 'inner', 'late'];
  assert.deepEqual(
    names.map((name) => project.exists(name) && project.read(name)),
    [lines('1', 'other'), 'other\n', 'old\n', 'other\n', 'mine', false, false, false],
  );
  assert.deepEqual([restored.outcome, restored.left.map(({ path }) => path)], ['partial', ['clash', 'by-shell']]);
});

// The hook's script and the watcher's side of a call, with answers that the test chooses.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { answerCall } from '../../src/daemon/answer-call.ts';
import { stopWatcher } from '../../src/daemon/client.ts';
import { askWatcher } from '../../src/daemon/make-call.ts';
import { becomeOwner } from '../../src/daemon/owner.ts';
import { ownIdentity } from '../../src/platform/disk/process-identity.ts';
import { shellScript } from '../../src/platform/runtime/hook-script.ts';
import { sandbox } from '../support/sandbox.ts';

const SHELLS = [['dash'], ['bash'], ['bash', '--posix'], ['busybox', 'sh']].filter(
  ([program, ...args]) => spawnSync(program, [...args, '-c', ':']).status === 0,
);
const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** This process is the watcher. In place of the hook's Node is a script that prints its arguments and its payload's hash. */
function listening(t, answer) {
  const box = sandbox(t);
  const home = box
    .folder(box.env.CLAWBACK_HOME)
    .write({ 'bin/clawback': '#!/bin/sh\necho "$@" $(sha256sum 2>/dev/null || shasum -a 256)\n' });
  home.write({ 'bin/agent-hook': shellScript(home.context, 'agent-hook.sh') }).sh('chmod +x bin/*; mkdir watch');
  t.after(becomeOwner(home.context, (name) => answerCall(home.at('watch'), name, answer)).release);
  function start([program, ...args], payload, env) {
    const started = home.start(program, [...args, home.at('bin/agent-hook'), 'claude'], { env });
    started.child.stdin.end(payload);
    return started;
  }
  async function send(shell, payload, env) {
    const { status, stdout, stderr } = await start(shell, payload, env).done;
    assert.deepEqual([status, stderr], [0, '']);
    return stdout;
  }
  const left = () => fs.readdirSync(home.at('watch')).filter((name) => name.startsWith('call-'));
  return { home, send, left };
}

for (const shell of SHELLS) {
  const name = shell.join(' ');

  test(`${name}: calls that come at once each get their own answer, unchanged`, async (t) => {
    const { send, left } = listening(t, async ({ body }) => body);
    const odd = ' \\n \\\\ %s $HOME `id` * + . "\' \t\x01\x7f é\u0081\u0088 😀 ';
    const payloads = Array.from({ length: 16 }, (_, index) => `{${index}${odd.repeat(index ** 2 * 10)}}`);
    const answers = await Promise.all(payloads.map((payload) => send(shell, payload)));
    assert.deepEqual(
      answers,
      payloads.map((payload) => `${payload}\n`),
    );
    assert.deepEqual(left(), []);
  });

  test(`${name}: any bytes reach the watcher, or the hook's own Node if it declines`, async (t) => {
    let declines = false;
    const { send, left } = listening(t, async ({ body }) => (declines ? undefined : digest(body)));
    const everyByte = Buffer.from(Array.from({ length: 255 }, (_, index) => index + 1));
    for (const payload of [Buffer.alloc(0), Buffer.alloc(255 * 4000, everyByte)]) {
      declines = false;
      assert.equal(await send(shell, payload), `${digest(payload.toString())}\n`);
      declines = true;
      assert.match(await send(shell, payload), new RegExp(`^agent-hook claude \\d+ ${digest(payload)}`));
    }
    assert.deepEqual(left(), []);
  });

  test(`${name}: the caller's folder and variables reach the watcher unchanged`, async (t) => {
    const { home, send } = listening(t, async ({ cwd, env }) => JSON.stringify([cwd, env.ODD, env.EMPTY, env.FAKE]));
    const ODD = `a'b"c $HOME \`id\` \\ \\n \t\x01\x1b é\u00a0😀\nexport FAKE='1'\n`;
    for (const LANG of ['C', 'C.UTF-8'])
      assert.deepEqual(JSON.parse(await send(shell, '{}', { ODD, EMPTY: '', LANG })), [home.root, ODD, '', null]);
  });

  test(`${name}: a call whose file cannot be made goes to the hook's own Node`, async (t) => {
    const { home } = listening(t, async () => 'from the watcher');
    const script = `ln -s nowhere/at-all watch/call-$$; exec ${name} bin/agent-hook claude`;
    const { child, done } = home.start('sh', ['-c', script]);
    child.stdin.end('{}');
    assert.equal((await done).stdout, `agent-hook claude 0 ${digest('{}')} -\n`);
  });
}

test('a payload that is too large for the watcher, or whose answer fails, is not lost', async (t) => {
  const { send } = listening(t, async ({ body }) => (body === 'bad' ? assert.fail() : 'from the watcher'));
  for (const payload of ['x'.repeat(17 << 20), 'bad'])
    assert.match(await send(['sh'], payload), new RegExp(digest(payload)));
});

test("a process that has a dead watcher's pid is neither asked nor killed", async (t) => {
  const { home } = listening(t, async () => 'from the watcher');
  const { child } = home.start('sleep', ['60']);
  home
    .write({ 'watch/owner.json': `${JSON.stringify({ ...ownIdentity(), pid: child.pid })}\n` })
    .sh(`mkfifo watch/pipe-${child.pid}`);
  assert.equal(await askWatcher(home.context, 'status', '', { killIfSilent: true }), undefined);
  assert.equal(await stopWatcher(home.context, 'SIGKILL'), false);
  assert.match(home.sh('echo {} | sh bin/agent-hook claude'), /^agent-hook claude 3 silent/);
  assert.equal(child.signalCode, null);
});

test('calls from Node keep their answers apart too', async (t) => {
  const { home, left } = listening(t, async ({ words, body }) => (body ? `${words} ${body}` : undefined));
  const answers = await Promise.all(['.+é', '2', ''].map((body) => askWatcher(home.context, 'a b', body)));
  assert.deepEqual([answers, left()], [['a,b .+é', 'a,b 2', undefined], []]);
});

test('a call that its caller takes back just as the watcher opens it is not done twice', async (t) => {
  const name = `call-${process.pid}`;
  const folder = sandbox(t)
    .folder('watch')
    .write({ [name]: 'command\0/\0{}\0undo' });
  const { openSync } = fs;
  t.mock.method(fs, 'openSync', (file, flags) => [openSync(file, flags), fs.unlinkSync(file)][0], { times: 1 });
  const answer = t.mock.fn(async () => 'done');
  await answerCall(folder.root, name, answer);
  assert.equal(answer.mock.callCount(), 0);
});

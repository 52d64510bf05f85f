// The hook's script and the watcher's side of a call, with answers that the test chooses.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { answerCalls } from '../../src/daemon/call-file.ts';
import { askWatcher } from '../../src/daemon/client.ts';
import { becomeOwner } from '../../src/daemon/owner.ts';
import { shellScript } from '../../src/platform/runtime/hook-script.ts';
import { sandbox } from '../support/sandbox.ts';
import { onLinux, until } from './support.ts';

const SHELLS = [['dash'], ['bash'], ['bash', '--posix'], ['busybox', 'sh']].filter(
  ([program, ...args]) => spawnSync(program, [...args, '-c', ':']).status === 0,
);
const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** This process is the watcher. In place of the hook's Node is a script that prints its arguments and its payload's hash. */
function listening(t, answer) {
  const box = sandbox(t);
  const home = box.folder(box.env.CLAWBACK_HOME).write({ 'bin/clawback': '#!/bin/sh\necho "$@" $(sha256sum)\n' });
  home.write({ 'bin/agent-hook': shellScript(home.context, 'agent-hook.sh') }).sh('chmod +x bin/*; mkdir watch');
  t.after(becomeOwner(home.context).release);
  const look = () => answerCalls(home.at('watch'), answer);
  const events = fs.watch(home.at('watch'), look);
  t.after(() => events.close());
  function start([program, ...args], payload) {
    const started = home.start(program, [...args, home.at('bin/agent-hook'), 'claude']);
    started.child.stdin.end(payload);
    return started;
  }
  async function send(shell, payload) {
    const { status, stdout, stderr } = await start(shell, payload).done;
    assert.deepEqual([status, stderr], [0, '']);
    return stdout;
  }
  const left = () => fs.readdirSync(home.at('watch')).filter((name) => name.startsWith('call-'));
  return { home, events, look, start, send, left };
}

for (const shell of SHELLS) {
  const name = shell.join(' ');

  test(`${name}: calls that come at once each get their own answer, unchanged`, onLinux, async (t) => {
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

  test(`${name}: any bytes reach the watcher, or the hook's own Node if it declines`, onLinux, async (t) => {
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

  test(`${name}: a call whose file cannot be made goes to the hook's own Node`, onLinux, async (t) => {
    const { home } = listening(t, async () => 'from the watcher');
    const script = `ln -s nowhere/at-all watch/call-${process.pid}-$$; exec ${name} bin/agent-hook claude`;
    const { child, done } = home.start('sh', ['-c', script]);
    child.stdin.end('{}');
    assert.equal((await done).stdout, `agent-hook claude 0 ${digest('{}')} -\n`);
  });
}

test('a payload that is too large for the watcher, or whose answer fails, is not lost', onLinux, async (t) => {
  const { send } = listening(t, async ({ body }) => (body === 'bad' ? assert.fail() : 'from the watcher'));
  for (const payload of ['x'.repeat(17 << 20), 'bad'])
    assert.match(await send(['sh'], payload), new RegExp(digest(payload)));
});

test('a call whose event was lost is announced again, and that of a killed hook is removed', onLinux, async (t) => {
  const { home, events, look, start, left } = listening(t, async ({ body }) => body);
  events.off('change', look);
  const [killed, patient] = [start(['sh'], 'one'), start(['sh'], 'two')];
  await until(() => left().filter((name) => home.read(`watch/${name}`).endsWith('\0')).length === 2);
  killed.child.kill('SIGKILL');
  await killed.done;
  events.on('change', (_, name) => name === 'bell' && look());
  assert.equal((await patient.done).stdout, 'two\n');
  assert.deepEqual(left(), []);
});

test("a process that has a dead watcher's pid is neither asked nor killed", onLinux, async (t) => {
  const { home, send } = listening(t, async () => 'from the watcher');
  const { child } = home.start('sleep', ['60']);
  home.write({ 'watch/owner.json': `{"pid":${child.pid},"held":1,"place":""}\n` });
  assert.equal(await send(['sh'], '{}'), `agent-hook claude ${digest('{}')} -\n`);
  assert.equal(child.signalCode, null);
});

test('calls from Node keep their answers apart too', onLinux, async (t) => {
  const { home, left } = listening(t, async ({ words, body }) => (body ? `${words} ${body}` : undefined));
  const answers = await Promise.all(['.+é', '2', ''].map((body) => askWatcher(home.context, 'a b', body)));
  assert.deepEqual([answers, left()], [['a,b .+é', 'a,b 2', undefined], []]);
});

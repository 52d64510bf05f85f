import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { packageRoot } from '../../src/platform/package-root.ts';
import { shellScript } from '../../src/platform/runtime/hook-script.ts';
import { installRuntime, runtimeIsDamaged } from '../../src/platform/runtime/install-runtime.ts';
import { checkout, sandbox } from '../support/sandbox.ts';

const version = fs.readFileSync(path.join(checkout, 'VERSION'), 'utf8');

async function installed(t) {
  const box = sandbox(t);
  const home = box.folder("it's a $& home");
  const launcher = await installRuntime({ home: home.root });
  const copies = () => fs.readdirSync(home.at('runtime')).sort();
  const copy = box.folder(home.at(`runtime/${copies()[0]}`));
  const run = (args, env = {}) => home.exec(launcher, args, { env });
  return { box, home, launcher, copy, copies, run, again: () => installRuntime({ home: home.root }) };
}

/** Makes it as if the recorded Node had been uninstalled, on a machine with none in the system's folders. */
function forgetNode(launcher) {
  const text = fs.readFileSync(launcher, 'utf8').replace(/^node=.*$/m, 'node=/gone/node');
  fs.writeFileSync(launcher, text.replace(/^ {4}\/(?=\S*\/bin\/node)/gm, '    /gone/'));
}

test('packageRoot is the checkout when running from source', () => {
  assert.equal(packageRoot(), path.resolve(checkout));
});

test('the launcher runs a private copy, with a bare PATH', async (t) => {
  const { home, copy, run } = await installed(t);
  assert.equal(run(['--version'], { PATH: '/nowhere' }).stdout, version);
  assert.match(path.basename(copy.root), new RegExp(`^${version.trim()}-[0-9a-f]{12}$`));
  assert.equal(fs.statSync(home.root).mode & 0o777, 0o700);
  assert.ok(copy.exists('references/commands.md'));
});

test('a small program gets its arguments, the home that was installed to, and the name of a deleted folder', async (t) => {
  const { box, home, launcher, copy } = await installed(t);
  copy.write({
    'dist/bin/probe.js': 'console.log(process.argv.slice(2).join(), process.env.CLAWBACK_HOME, process.env.PWD)',
  });
  const doomed = box.folder('doomed').write({});
  const env = { CLAWBACK_HOME: undefined, LAUNCHER: launcher };
  assert.equal(doomed.sh('rmdir "$PWD"; "$LAUNCHER" probe "a b" c', { env }), `a b,c ${home.root} ${doomed.root}`);
});

test("with its Node gone, the launcher passes over old ones and finds a version manager's", async (t) => {
  const { box, launcher, run } = await installed(t);
  forgetNode(launcher);
  const versions = box.folder('home/.nvm/versions/node');
  for (const old of ['v18.20.0', 'v20.11.1', 'v20.9.0'])
    versions.write({ [`${old}/bin/node`]: `#!/bin/sh\necho ${old}` });
  versions.sh('chmod +x */bin/node');
  const bare = { PATH: versions.at('v18.20.0/bin') };

  const refused = run(['--version'], bare);
  assert.equal(refused.status, 127);
  assert.match(refused.stderr, /^ERROR: clawback needs Node 20\.12/);
  assert.equal(run(['--version'], { PATH: path.dirname(process.execPath) }).stdout, version);

  fs.mkdirSync(versions.at('v22.0.0/bin'), { recursive: true });
  fs.symlinkSync(process.execPath, versions.at('v22.0.0/bin/node'));
  assert.equal(run(['--version'], bare).stdout, version);
});

for (const death of ['exit 1', 'exit 127', 'kill -ABRT $$']) {
  test(`when its Node dies with "${death}", another gets the input, and is used until the next installation`, async (t) => {
    const { home, launcher, copy, again, run } = await installed(t);
    home.write({ node: `#!/bin/sh\nulimit -c 0\necho >>"$0.tried"\n${death}\n` }).sh('chmod +x node');
    const breakNode = () => home.write({ [launcher]: home.read(launcher).replace(/^node=.*$/m, 'node=$home/node') });
    breakNode();
    copy.write({ 'dist/bin/git-hook.js': 'process.stdin.pipe(process.stdout); process.exitCode = 1' });
    const hook = () => home.exec(launcher, ['git-hook'], { input: 'refs' });
    assert.deepEqual([hook().stdout, home.exists('node.tried')], ['refs', true]);
    fs.rmSync(home.at('node.tried'));
    const { status, stdout, stderr } = hook();
    assert.deepEqual([status, stdout, stderr, home.exists('node.tried')], [1, 'refs', '', false]);
    await again();
    breakNode();
    assert.deepEqual([run(['--version']).stdout, home.exists('node.tried')], [version, true]);
  });
}

test('with no Node that starts, each host is given a notice at a prompt, and nothing at a tool call', async (t) => {
  const { home, launcher } = await installed(t);
  forgetNode(launcher);
  home
    .write({ hook: shellScript({ home: home.root }, 'agent-hook.sh') })
    .sh('mkdir tools && ln -s "$(command -v cat)" tools');
  const answer = (host, event) =>
    home.exec('/bin/sh', ['hook', host], { input: JSON.stringify({ event }), env: { PATH: home.at('tools') } }).stdout;
  for (const [host, event, field] of [
    ['claude', 'UserPromptSubmit', 'systemMessage'],
    ['codex', 'UserPromptSubmit', 'systemMessage'],
    ['gemini', 'BeforeAgent', 'systemMessage'],
    ['cursor', 'postToolUse', 'additional_context'],
    ['opencode', 'chat.message', 'context'],
    ['openclaw', 'before_prompt_build', 'prependContext'],
  ]) {
    assert.match(JSON.parse(answer(host, event))[field], /clawback is not recording/, host);
  }
  assert.equal(answer('claude', 'PreToolUse'), '');
});

test('a missing copy exits 127, and installing again repairs it', async (t) => {
  const { copy, copies, run, again } = await installed(t);
  fs.rmSync(copy.at('dist/bin/clawback.js'));
  assert.equal(run(['--version']).status, 127);
  await Promise.all([again(), again()]);
  assert.equal(run(['--version']).stdout, version);
  assert.deepEqual(copies(), [path.basename(copy.root)]);
});

test('an old copy outlives the upgrade by a week, and a draft left by a kill goes at once', async (t) => {
  const { home, copy, copies, again } = await installed(t);
  const old = '0.0.1-0123456789ab';
  home.write({ [`runtime/${old}/dist/bin/clawback.js`]: '', 'runtime/.draft-1/half': '' });
  await again();
  await again();
  assert.deepEqual(copies(), [old, path.basename(copy.root)]);

  const longAgo = new Date(Date.now() - 8 * 24 * 3600_000);
  fs.utimesSync(home.at(`runtime/${old}/.retired`), longAgo, longAgo);
  await again();
  assert.deepEqual(copies(), [path.basename(copy.root)]);
});

test("refreshing the copy upgrades the agents' script, and does not create one", async (t) => {
  const { home, again } = await installed(t);
  assert.equal(home.exists('bin/agent-hook'), false);
  home.write({ 'bin/agent-hook': '#!/bin/sh\n# from an older version\n' });
  await again();
  assert.equal(home.read('bin/agent-hook'), shellScript({ home: home.root }, 'agent-hook.sh').toString());
});

test('compiled code is kept beside the copy, and one that is damaged, foreign or unwritable does no harm', async (t) => {
  const { home, copy, run } = await installed(t);
  const starts = (env) => assert.deepEqual(run(['--version'], env).stdout, version);
  const files = () => fs.readdirSync(copy.at('.code-cache')).map((name) => copy.at(`.code-cache/${name}`));
  const times = () => files().map((file) => fs.statSync(file).mtimeMs);
  starts();
  const written = times();
  assert.ok(written.length > 0);
  starts();
  assert.deepEqual(times(), written);
  assert.equal(runtimeIsDamaged({ home: home.root }), false);

  // V8 checks the header alone.
  for (const file of files()) fs.writeFileSync(file, fs.readFileSync(file).fill(0xff, 64, 200));
  starts();
  for (const file of files()) assert.notDeepEqual(fs.readFileSync(file).subarray(64, 200), Buffer.alloc(136, 0xff));
  // With another flag V8 rejects the code, as another version would.
  starts({ NODE_OPTIONS: '--max-old-space-size=500' });
  for (const file of files()) {
    fs.rmSync(file);
    fs.mkdirSync(file);
  }
  starts();
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { patchExcerpt } from '../../src/features/assist/patch-excerpt.ts';
import { agent } from '../hosts/agent.ts';
import { fakePrivateKey, noise } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';
import { assistProject, json, says } from './support.ts';

const lastText = ({ body }) => body.messages.at(-1).content;

test('commit --ai sends the patch but no secret file, and asks again after a message that breaks the rules', async (t) => {
  const good = `\`\`\`text\nfeat: add a greeting\n\n${'word '.repeat(30)}\n\`\`\``;
  const project = await assistProject(
    t,
    { 'a.txt': 'one\n', '.env': 'PLAIN=unguessable\n' },
    says('Added stuff.'),
    says(good),
  );
  project.sh('echo hello >> a.txt; rm .env');
  const { status, stderr } = await project.run(['commit', '--all', '--ai', '--model', 'small', '--yes']);
  assert.equal(status, 0, stderr);
  const [first, second] = project.server.requests;
  assert.equal(first.body.model, 'small');
  assert.match(lastText(first), /deleted \.env\n.*\+hello/s);
  assert.doesNotMatch(first.text, /unguessable/);
  assert.match(lastText(second), /Added stuff\.\n\nIt was refused:\n- /);
  assert.match(project.git('log -1 --format=%B'), /^feat: add a greeting\n\n(.{1,72}\n){2}word word$/);
});

test('commit --ai commits nothing if the model fails, or keeps breaking or dodging the rules', async (t) => {
  const replies = [json(401, {}), says('Bad.'), says('Still bad.'), says('fixup! anything')];
  const project = await assistProject(t, { 'a.txt': 'one\n' }, ...replies);
  project.write({ 'a.txt': 'two\n' });
  for (const message of [/answered 401/, /does not follow the conventional style/, /message was refused/]) {
    const { status, stderr } = await project.run(['commit', 'a.txt', '--ai', '--yes']);
    assert.equal(status, 1);
    assert.match(stderr, message);
  }
  assert.match((await project.run(['commit', 'a.txt', '--ai', '-m', 'fix: x'])).stderr, /only one of/);
  assert.match((await project.run(['commit', 'a.txt', '--engine', 'mock'])).stderr, /go with --ai/);
  assert.equal(project.git('rev-list --count HEAD'), '1');
});

test('heartbeat --ai falls back to its own messages, says so, and stops asking', async (t) => {
  const project = await assistProject(
    t,
    { 'keep.txt': '' },
    says('docs: start the first note'),
    json(400, { error: 'No' }),
  );
  project.write({ 'a.md': 'A\n', 'b.md': 'B\n', 'c.md': 'C\n' });
  const { status, stderr } = await project.run(['heartbeat', '--ai', '--settle', '0']);
  assert.deepEqual(
    [status, stderr],
    [0, 'WARNING: The model wrote no message, so heartbeat uses its own: openai answered 400: No\n'],
  );
  assert.match(project.git('log -3 --reverse --format=%s'), /^docs: start the first note\n.*b\.md.*\n.*c\.md.*$/);
  assert.equal(project.server.requests.length, 2);
});

test("decompose plan --ai writes a model's plan only if it passes the checks", async (t) => {
  const plan = (pick) => (response, request) => {
    const ids = [...lastText(request).matchAll(/^## (\w{8}):/gm)].map(([, id]) => id);
    const commits = pick(ids).map((id, index) => ({ subject: `docs: add part ${index + 1}`, hunks: [id] }));
    says(`Here it is:\n${JSON.stringify({ commits })}`)(response);
  };
  const [partial, whole] = [plan((ids) => ids.slice(1)), plan((ids) => ids)];
  const project = await assistProject(t, { 'keep.txt': '' }, says('No idea'), partial, partial, whole);
  project.sh('git switch -qc messy; echo A > a.md; echo B > b.md; git add -A; git commit -qm wip');
  const file = project.box.folder('plans').at('plan.toml');
  const refused = await project.run(['decompose', 'plan', file, '--ai']);
  assert.match(refused.stderr, /The plan has 1 mistake.*is left out/s);
  assert.deepEqual([refused.status, project.exists(file)], [1, false]);
  assert.equal((await project.run(['decompose', 'plan', file, '--ai'])).status, 0);
  assert.match(lastText(project.server.requests[3]), /It was refused:\n- \w{8} is left out/);
  assert.equal((await project.run(['decompose', 'apply', file, '--yes', '--skip-build'])).status, 0);
  assert.equal(project.git('log --format=%s main..messy-decomposed'), 'docs: add part 2\ndocs: add part 1');
});

test('show --ai explains a turn or a snapshot, and sends no line of a secret file', async (t) => {
  const project = await assistProject(
    t,
    { 'a.txt': 'one\n', 'secrets.json': 'unguessable\n' },
    says('It \x1b[2Jdeleted a file.'),
  );
  project.write({ '.env': 'PLAIN=unguessable\n' });
  const session = agent(project);
  await session.prompt('Tidy up');
  await session.shell('echo two > a.txt; rm .env secrets.json');
  const [{ turn }] = (await project.open()).store.timeline.operations();
  const { stdout } = await project.run(['show', turn.id, '--ai']);
  assert.match(stdout, /M {2}a.txt.*\n\nExplained by served, which may be wrong:\nIt \\x1b\[2Jdeleted a file.\n$/s);
  assert.match(
    lastText(project.server.requests[0]),
    /A turn by claude: Tidy up\n- Bash \(ok\): echo two.*-one\n\+two/s,
  );
  const { explanation, snapshot } = JSON.parse((await project.run(['show', '@0', '--ai', '--json'])).stdout);
  assert.deepEqual([explanation.engine, snapshot.kind], ['openai', 'auto']);
  assert.match((await project.run(['show', '@1', '--ai'])).stderr, /nothing to explain/);
  assert.deepEqual(
    project.server.requests.map(({ text }) => text.includes('unguessable')),
    [false, false],
  );
});

test('one huge file does not crowd the others out of a patch', () => {
  const section = (name, lines) => `diff --git a/${name} b/${name}\n${'+line\n'.repeat(lines)}`;
  const excerpt = patchExcerpt(section('lock.json', 10_000) + section('small.ts', 3), redactor, 1000);
  assert.ok(excerpt.endsWith(`+line\n[cut]\n${section('small.ts', 3)}`));
  assert.ok(excerpt.length <= 1010);
});

test('a hunk from the middle of a private key reaches no model', async (t) => {
  const lines = Array.from({ length: 12 }, (_, index) => `M${noise(63, String(index))}`);
  const pem = fakePrivateKey().split('\n');
  const source = (body) => `const key = \`${[pem[0], ...body, pem.at(-2)].join('\n')}\`;\n`;
  const project = await assistProject(t, { 'key.js': source(lines) }, says('fix: shorten the key'));
  project.git('switch -qc short');
  project.write({ 'key.js': source(lines.toSpliced(7, 1)) });
  assert.equal((await project.run(['commit', 'key.js', '--ai', '--yes'])).status, 0);
  await project.run(['decompose', 'plan', '--ai']);
  const [message, plan] = project.server.requests.map(lastText);
  for (const sent of [message, plan]) {
    assert.match(sent, /^-\[masked\]$/m);
    assert.deepEqual(
      lines.filter((line) => sent.includes(line)),
      [],
    );
  }
});

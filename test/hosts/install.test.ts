import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { createContext } from '../../src/context/context.ts';
import { HOST_NAMES } from '../../src/hosts/index.ts';
import { applyChanges } from '../../src/hosts/install/file-change.ts';
import { findHosts } from '../../src/hosts/install/find-hosts.ts';
import { planInstall } from '../../src/hosts/install/install.ts';
import { JsonText } from '../../src/hosts/install/json-text.ts';
import { saveReceipt } from '../../src/hosts/install/receipts.ts';
import { applyUninstall, planUninstall } from '../../src/hosts/install/uninstall.ts';
import { checkout, gitProject, sandbox } from '../support/sandbox.ts';

const THEIRS = '{ "matcher": "Bash", "hooks": [{ "type": "command", "command": "./audit.sh" }] }';
const listing = (folder) => folder.sh(`find . -printf '%p %y %m %l\\n' | sort; find . -type f -exec cksum {} + | sort`);
const ours = (text) => text.match(/\|\| exec /g)?.length ?? 0;

/** The host's side of an install, without the copy of clawback. */
async function install(context, hosts, root) {
  for (const plan of planInstall(context, hosts, root)) {
    if (plan.error) throw plan.error;
    await saveReceipt(context, plan, plan.receipt);
    await applyChanges(plan.changes);
  }
}

async function uninstall(context, hosts, root) {
  const plans = await applyUninstall(context, planUninstall(context, hosts, root));
  assert.deepEqual(
    plans.flatMap(({ error }) => error ?? []),
    [],
  );
  return plans;
}

test('linked settings with other hooks: install twice adds one entry, and uninstall gives back every byte', (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const original = `{\n\t// Mine.\n\t"hooks": {\n\t\t"PreToolUse": [\n\t\t\t${THEIRS} // audits\n\t\t]\n\t}\n}\n`;
  const home = project.box.folder('home').write({ 'dotfiles/claude.json': original });
  home.sh('chmod 640 dotfiles/claude.json; mkdir .claude; ln -s ../dotfiles/claude.json .claude/settings.json');
  const before = [listing(home), listing(project)];

  assert.equal(project.clawback(['install', 'claude', '--dry-run']).status, 0);
  assert.equal(listing(home), before[0]);
  const first = project.clawback(['install', 'claude']);
  assert.equal(
    first.stdout + first.stderr,
    `Installed for Claude Code:
  settings  ${home.root}/.claude/settings.json
  skill     ${home.root}/.claude/skills/clawback
Self-test passed: the hook recorded a deletion, and undo brought the file back.
Next: Start a new Claude Code session, in a folder that you have trusted.
`,
  );
  const second = JSON.parse(project.clawback(['install', 'claude', '--json']).stdout);
  assert.deepEqual([second.hosts[0].changed, second.self_test], [false, 'passed']);
  const installed = home.read('dotfiles/claude.json');
  assert.equal(ours(installed), 8);
  assert.ok(installed.includes(`${THEIRS}, // audits\n`));
  assert.equal(
    home.sh(
      'stat -c %a dotfiles/claude.json 2>/dev/null || stat -f %Lp dotfiles/claude.json; readlink .claude/settings.json',
    ),
    '640\n../dotfiles/claude.json',
  );
  assert.match(project.sh('sh ~/.claude/skills/clawback/scripts/undo.sh --help'), /^Usage: clawback undo/);

  assert.equal(project.clawback(['uninstall']).status, 0);
  assert.deepEqual([listing(home), listing(project)], before);
});

test('in an empty home, and in a project, uninstall leaves nothing of any host behind', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const home = project.box.folder('home');
  for (const root of [undefined, project.root]) {
    const before = [listing(home), listing(project)];
    await install(project.context, HOST_NAMES, root);
    assert.deepEqual(
      planInstall(project.context, HOST_NAMES, root).flatMap(({ changes }) => changes),
      [],
    );
    assert.equal(project.exists('.claude/settings.local.json'), root !== undefined);
    assert.equal(home.exists('.claude/settings.json'), root === undefined);
    await uninstall(project.context, HOST_NAMES, root);
    assert.deepEqual([listing(home), listing(project)], before);
  }
});

test('settings in any style come back byte for byte', async (t) => {
  const home = sandbox(t).folder('home');
  const pretty = `{\n    "hooks": {\n        "Stop": []\n    },\n    "naïve": "日本"\n}`;
  const samples = [
    [
      'claude',
      '.claude/settings.json',
      ['', '\n', '{}', '{ }\n', '{\n}\n', '{"hooks":{}}', `{"hooks":{"Stop":[${THEIRS}]}}`],
    ],
    [
      'codex',
      '.codex/hooks.json',
      [pretty, `\uFEFF${pretty.replaceAll('\n', '\r\n')}`, Buffer.from(`\uFEFF${pretty}`, 'utf16le')],
    ],
    ['gemini', '.gemini/settings.json', ['{ // nothing yet\n}', '{\n  "a": [1,], /* b */\n  // last\n}\n']],
    ['cursor', '.cursor/hooks.json', ['{}', '{"version":1}', '{"version":1,"hooks":{"stop":[{"command":"x"}]}}']],
    [
      'openclaw',
      '.openclaw/openclaw.json',
      [
        "{ a: 'b', n: .5 }",
        `{ 'x"//': 'it\\'s }', /* ' */ plugins: { entries: { // none\n } } }`,
        "{\n  plugins: { allow: ['x'], entries: { x: {}, }, },\n}",
      ],
    ],
  ];
  for (const [host, file, texts] of samples) {
    for (const text of texts) {
      home.write({ [file]: text });
      await install(home.context, [host]);
      assert.notDeepEqual(fs.readFileSync(home.at(file)), Buffer.from(text));
      await uninstall(home.context, [host]);
      assert.deepEqual(fs.readFileSync(home.at(file)), Buffer.from(text), String(text));
    }
  }
});

test('an edit of any JSON adds just its value, and removing that gives the text back', () => {
  const document = fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), fc.jsonValue({ maxDepth: 2 }));
  const property = fc.property(document, fc.constantFrom(0, 2, '\t'), (value, indent) => {
    const text = JSON.stringify(value, null, indent);
    const json = new JsonText(text, 'jsonc');
    json.add(['NEW'], { list: [1] });
    assert.deepEqual(JSON.parse(json.text), { ...JSON.parse(text), NEW: { list: [1] } });
    json.remove(['NEW']);
    assert.equal(json.text, text);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('uninstall keeps what was added after the install, and a skill file that was edited', async (t) => {
  const home = sandbox(t).folder('home');
  await install(home.context, ['claude']);
  const settings = JSON.parse(home.read('.claude/settings.json'));
  settings.hooks.Stop[0].hooks.push({ command: 'say done' });
  home.write({
    '.claude/settings.json': JSON.stringify({ ...settings, model: 'x' }),
    '.claude/skills/clawback/SKILL.md': 'mine',
  });
  const [{ kept }] = await uninstall(home.context, ['claude']);
  assert.deepEqual(JSON.parse(home.read('.claude/settings.json')), {
    hooks: { Stop: [{ hooks: [{ command: 'say done' }] }] },
    model: 'x',
  });
  assert.deepEqual(kept, [home.at('.claude/skills/clawback/SKILL.md')]);
  assert.deepEqual(fs.readdirSync(home.at('.claude/skills/clawback')), ['SKILL.md']);
});

test('a clone of clawback that serves as the skill is left whole', async (t) => {
  const home = sandbox(t).folder('home').write({ '.openclaw/skills/clawback/SKILL.md': 'a clone' });
  await install(home.context, ['openclaw']);
  await uninstall(home.context, ['openclaw']);
  assert.equal(home.sh('find .openclaw -type f'), '.openclaw/skills/clawback/SKILL.md');
});

test('an install from another CLAWBACK_HOME replaces the hooks, and needs no record to remove them', async (t) => {
  const home = sandbox(t).folder('home').write({ '.codex/hooks.json': '{}' });
  const moved = createContext({ env: { ...home.env, CLAWBACK_HOME: home.at("it's $moved") } });
  await install(home.context, ['codex']);
  await install(moved, ['codex']);
  assert.equal(ours(home.read('.codex/hooks.json')), 7);
  assert.ok(!home.read('.codex/hooks.json').includes(home.env.CLAWBACK_HOME));
  await uninstall(moved, ['codex']);
  assert.equal(home.read('.codex/hooks.json'), '{}');
});

test('settings that cannot be used are refused, and nothing is written', (t) => {
  const home = sandbox(t).folder('home');
  for (const text of ['[]', '{"hooks": []}', '{"hooks": {"Stop": 1}}', 'null', '{"hooks": {}, "hooks": {}}']) {
    home.write({ '.claude/settings.json': text });
    assert.equal(planInstall(home.context, ['claude'])[0].error.kind, 'settings', text);
  }
  home.sh('mkdir .codex; ln -s nowhere .codex/hooks.json');
  assert.match(planInstall(home.context, ['codex'])[0].error.message, /links to nowhere/);
  home.write({ '.claude/settings.json': '{\n  "a": 1\n  "b": 2 }' });
  const before = listing(home);
  assert.equal(planUninstall(home.context, ['claude'])[0].error, undefined);
  const { status, stderr } = home.clawback(['install', 'claude']);
  assert.match(stderr, /^ERROR: .*settings\.json cannot be used: .*\(3:3\)\nHint: /);
  assert.deepEqual([status, listing(home), fs.existsSync(home.env.CLAWBACK_HOME)], [1, before, false]);
});

test('hosts are found by their folder, their variable or their program', (t) => {
  const home = sandbox(t).folder('home').write({ '.gemini/x': '', 'elsewhere/x': '', 'bin/opencode': '' });
  const env = { ...home.env, PATH: home.at('bin'), CODEX_HOME: '~/elsewhere' };
  assert.deepEqual(findHosts(createContext({ env })), ['codex', 'gemini', 'opencode']);
});

test("the folder that clawback makes for ops-state is not taken for OpenClaw's", (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const found = () => findHosts(createContext({ env: { ...project.env, PATH: '' } }));
  assert.equal(project.clawback(['init-ops-state']).status, 0);
  assert.deepEqual(found(), []);
  project.box.folder('home/.openclaw').write({ 'openclaw.json': '{}' });
  assert.deepEqual(found(), ['openclaw']);
});

test('uninstall keeps the snapshots, and --purge deletes them only with consent', (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  project.clawback(['snapshot']);
  const stores = () => fs.readdirSync(`${project.env.CLAWBACK_HOME}/stores`).length;
  assert.deepEqual([project.clawback(['uninstall']).status, stores()], [0, 1]);
  assert.deepEqual([project.clawback(['uninstall', '--purge']).status, stores()], [1, 1]);
  assert.deepEqual([project.clawback(['uninstall', '--purge', '--yes']).status, stores()], [0, 0]);
});

test("the Claude Code plugin listens to the same events as install's hooks", async (t) => {
  const home = sandbox(t).folder('home');
  await install(home.context, ['claude']);
  const read = (name) => JSON.parse(fs.readFileSync(`${checkout}/${name}`, 'utf8'));
  const { hooks } = read(read('.claude-plugin/plugin.json').hooks);
  assert.deepEqual(Object.keys(hooks).sort(), Object.keys(JSON.parse(home.read('.claude/settings.json')).hooks).sort());
});

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { needs, needsMounts } from '../support/programs.ts';
import { bin, checkout, sandbox } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';

const isRoot = process.getuid() === 0;
const ORDINARY = isRoot ? ['unshare', '--map-user=1000', '--map-group=1000'] : [];

const WORDS = `. "$DEMO/project.sh"
clawback() { "$NODE" "$BIN/clawback.js" "$@"; }
hook() {
  printf '{"session_id":"s","cwd":"%s","hook_event_name":"%s","tool_name":"Bash","tool_input":{"command":"make"}}' ~/code/shop $1 |
    ~/.clawback/bin/agent-hook claude
}
wipe() { [ "$HOME" = "$THROWAWAY" ] && [ "$(id -u)" != 0 ] && cd / && { "$@" 2>/dev/null || true; }; }
everything() { for top in ~/code/shop ~/Documents/site; do (cd $top && fingerprint); done; cd ~; ls -l .ssh/id | cut -c -10; cat .ssh/id .zshrc Documents/thesis; }
`;

test(
  "an ordinary user's snapshots outlive the home folder, and bring it back with no Node",
  isRoot ? needsMounts() : {},
  (t) => {
    const box = sandbox(t);
    const home = box.folder('home').write({ '.zshrc': 'mine\n', '.ssh/id': 'key\n', 'Documents/thesis': 'draft\n' });
    // As a version manager keeps it.
    const node = home.at('.nvm/versions/node/v20/bin/node');
    fs.mkdirSync(path.dirname(node), { recursive: true });
    fs.copyFileSync(process.execPath, node, fs.constants.COPYFILE_FICLONE);
    const env = { CLAWBACK_HOME: undefined, NODE: node, BIN: bin, DEMO: `${checkout}/demo`, THROWAWAY: box.home };
    function run(script) {
      const [program, ...args] = [...ORDINARY, 'bash', '-ec', WORDS + script];
      const { status, stdout, stderr } = home.exec(program, args, { env });
      assert.equal(status, 0, `${script}\n${stdout}${stderr}`);
      return stdout;
    }
    run(`chmod 600 .ssh/id; mkdir -p code/shop Documents/site
    (cd Documents/site && make_project && clawback snapshot)
    cd code/shop && make_project && echo TOKEN=doomed >old.pem && clawback snapshot`);
    assert.match(
      run('cd code/shop; clawback status'),
      /If ~ is deleted: +The snapshots would go with it. Run: clawback install/,
    );
    run('clawback install claude; clawback protect Documents');
    assert.match(
      run('cd code/shop; clawback status'),
      /Also protected: +your configuration, \S+Documents\nIf ~ is deleted: +The snapshots survive/,
    );

    // What clawback removes leaves no link behind, and a backup can read all that stays.
    run(`cd code/shop; rm old.pem; clawback purge old.pem --yes; cd ~/.clawback
    for part in objects sealed; do diff -r stores/shop-*/$part recovery/stores/shop-*/$part; done; tar cf /dev/null .`);

    run('cd code/shop; echo REDIS_URL=redis://127.0.0.1:1 >>.env; clawback db remove redis');
    const before = run('everything');
    const answer = run('hook PreToolUse; wipe rm -rf ~; hook PostToolUse');
    assert.match(JSON.parse(answer).systemMessage, /The snapshots survived.*recover\.sh/);
    assert.deepEqual(fs.readdirSync(box.home), ['.clawback', 'HOW-TO-RECOVER.txt']);
    // The second time, no hook has run since, and the command finds no other Node.
    run('wipe find ~ -delete');
    box.folder('path').write({ node: '#!/bin/sh\nexit 1\n' }).sh('chmod +x node');
    const recover = (flags) =>
      run(`env -i HOME=~ PATH=${box.base}/path:/bin CLAWBACK_BACKGROUND=0 sh ~/.clawback/recovery/recover.sh ${flags}`);
    assert.match(
      recover('--dry-run'),
      /Documents .*\n.*Documents\/site .*\n.*code\/shop .*\n +your configuration +4 files/,
    );
    assert.deepEqual(fs.readdirSync(box.home), ['.clawback']);
    assert.equal(fs.readlinkSync(home.at('.clawback/runtime/.node')), home.at('.clawback/recovery/node'));
    home.write({ '.gitconfig': '' });
    assert.match(recover(''), /Brought back your configuration\n.*\.gitconfig has been written since, and stays/);
    env.NODE = process.execPath;
    assert.equal(run('everything'), before);
    assert.match(run('clawback -C code/shop db list'), /removed with clawback db remove/);
    assert.doesNotMatch(run('clawback projects; clawback -C code/shop verify'), /replaced|missing/);
    assert.match(recover(''), /^No project, protected folder or configuration file is missing/);

    run('clawback uninstall --purge --yes; rm -rf ~/.clawback');
  },
);

test("the user's hooks come back after a deletion of clawback's folder, but not when only they were deleted", (t) => {
  const box = sandbox(t);
  const own = box
    .folder(box.env.CLAWBACK_HOME)
    .write({ 'README.txt': '', 'recovery/README.txt': '', 'recovery/hooks.toml': '' });
  const recover = () =>
    assert.equal(box.folder('home').write({}).clawback(['recover', '--all', '--dry-run']).status, 0);
  recover();
  assert.equal(own.exists('hooks.toml'), false);
  own.sh('rm README.txt');
  recover();
  assert.equal(own.exists('hooks.toml'), true);
});

test('protect adds, lists and refuses folders, and status says when root holds the snapshots', (t) => {
  const home = sandbox(t).folder('home').write({ 'My Papers/a': 'one', file: '' });
  const env = { CLAWBACK_HOME: undefined };
  const run = (...args) => home.clawback(args, { env });
  assert.match(run('protect', '.').stderr, /holds too much/);
  assert.match(run('protect', 'My Papers', 'file').stderr, /file is not a folder/);
  assert.equal(home.exists('.clawback'), false);
  assert.match(run('protect', 'My Papers/', '--list').stdout, /^PROTECT: Saved .*\nFOLDER.*\n\S+My Papers +1 file/);
  assert.match(home.read('.clawback/config.toml'), /"~\/My Papers"/);
  assert.match(run('status').stdout, isRoot ? /root can delete anything/ : /Run: clawback install/);
  assert.match(run('unprotect', 'other').stderr, /is not a protected folder/);
  assert.equal(run('unprotect', '~/My Papers').status, 0);
  assert.deepEqual(JSON.parse(run('protect', '--json').stdout).folders, []);
});

test('install offers to protect the documents on a terminal', needs('tmux'), async (t) => {
  const home = sandbox(t).folder('home').write({ 'Documents/a': 'one' });
  await inTerminal(home, 'install claude', [200, 60], async ({ see, press }) => {
    await see(/Also protect ~\/Documents/);
    press('y');
    await see(/PROTECT: Saved \S+Documents[\s\S]*exit 0/);
  });
  assert.match(fs.readFileSync(`${home.env.CLAWBACK_HOME}/config.toml`, 'utf8'), /~\/Documents/);
});

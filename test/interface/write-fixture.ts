import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { shellWord } from '../../src/platform/text/format.ts';
import { agent } from '../hosts/agent.ts';
import { redactor } from '../support/redactor.ts';
import { checkout, sandbox } from '../support/sandbox.ts';
import { documentOf, largeText, stateOf, writePublicKey } from './releases.ts';

/** Stores and manifests name their folders, so every machine records in this one. */
const PLACE = '/tmp/clawback-fixture';

const SETTINGS = {
  '.clawback/config.toml': 'exclude_patterns = ["videos/"]\n\n[commit]\nvalidate = "true"\n',
  '.clawback/hooks.toml':
    '[[hooks]]\nname = "no-migrations"\ntype = "before_tool"\nconfig = { use = "deny_paths", paths = ["migrations/"] }\n',
  '.clawback/commands/greet.toml': '[command]\ntemplate = "!{echo Hello}, {{args}}"\n',
};

async function liveInProject(box) {
  const project = box.folder('project').write(SETTINGS);
  project.sh(`. ${shellWord(path.join(checkout, 'demo/project.sh'))}; make_project`);
  documentOf(project, 'config', 'set', '--global', 'max_file_size_mb', '64');
  documentOf(project, 'trust', '--yes');
  project.write({ 'large.txt': largeText() });
  const large = documentOf(project, 'snapshot', 'with a file in pieces').checkpoint.id;
  project.sh('rm large.txt');
  const snapshots = [];
  const note = () => {
    const [{ id }] = documentOf(project, 'list').snapshots;
    snapshots.push({ id, state: stateOf(project) });
    return id;
  };
  documentOf(project, 'snapshot', 'by hand', '--task', 'fixture');
  note();
  documentOf(project, 'checkpoint', 'before the agent');
  note();
  const claude = agent(project);
  await claude.prompt('Add the tax');
  await claude.write('src/tax.js', 'export const tax = 0.2;\n');
  await claude.stop();
  await claude.prompt('Tidy up');
  await claude.shell('rm -r notes .env; git tag tidy');
  await claude.stop();
  const pinned = note();
  documentOf(project, 'pin', pinned);
  documentOf(project, 'undo');
  note();
  return { snapshots, pinned, large };
}

function keepState(box) {
  const files = { 'sessions/a.jsonl': '{"said": "hello"}\n', 'memory.md': 'The cart is done.\n' };
  const runtime = box.folder('agent').write(files);
  const run = (...args) => documentOf(box.folder('project'), ...args, '--ops-state', path.join(box.base, 'ops-state'));
  run('init-ops-state');
  const ids = [[], ['--seal']].map((flags) => run('state-checkpoint', '--path', runtime.root, ...flags).id);
  return { ids, files };
}

/** Throws if what is about to be packed, git's objects included, names this machine or looks like a secret. */
function checkClean(top, parts) {
  const files = top.sh(`find ${parts} -type f`).split('\n');
  const repositories = files.filter((name) =>
    /^(ops-state\/.git|clawback-home\/(stores|places)\/[^/]+)\/HEAD$/.test(name),
  );
  const texts = [
    ...files.map((name) => [name, top.read(name)]),
    ...repositories.map((head) => [
      head,
      top.git(`--git-dir=${path.dirname(head)} cat-file --batch-all-objects --batch`),
    ]),
  ];
  const own = [path.resolve(checkout), process.execPath, `${os.homedir()}/`, `@${os.hostname()}`];
  for (const [name, text] of texts) {
    const found = own.find((word) => text.includes(word)) ?? (redactor.text(text) !== text && 'a secret');
    if (found) throw new Error(`The fixture's ${name} holds ${found}`);
  }
}

/** Has this version write a store, settings and an ops-state repository, packs them, and returns what they hold. */
export async function writeFixture(t, archive) {
  fs.mkdirSync(PLACE);
  const box = sandbox(t, PLACE);
  // The samples that git copies into a new repository would be most of the fixture.
  box.env.GIT_TEMPLATE_DIR = box.folder('no-templates').write({}).root;
  writePublicKey(box);
  const expected = { ...(await liveInProject(box)), state: keepState(box) };
  const top = box.folder('.');
  top.sh('rm -rf ops-state/.git/hooks/*.sample');
  const parts = 'clawback-home/stores clawback-home/places/state-* clawback-home/config.toml ops-state';
  checkClean(top, parts);
  top.sh(`tar --owner=0 --group=0 --numeric-owner -cf - ${parts} | gzip -9n >fixture.tar.gz`);
  fs.copyFileSync(top.at('fixture.tar.gz'), archive);
  return expected;
}

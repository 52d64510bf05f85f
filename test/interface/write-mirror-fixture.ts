import fs from 'node:fs';
import path from 'node:path';
import { agent } from '../hosts/agent.ts';
import { checkout, sandbox } from '../support/sandbox.ts';
import { documentOf, PUBLIC_MIRROR_KEY, stateOf } from './releases.ts';

/** Has this version push twice to a mirror and make an export, and keeps both with what they must give back. */
export async function writeMirrorFixture(t, version) {
  const box = sandbox(t);
  box.env.CLAWBACK_MIRROR_KEY = PUBLIC_MIRROR_KEY;
  box.env.GIT_TEMPLATE_DIR = box.folder('no-templates').write({}).root;
  const project = box
    .folder('fixture')
    .write({ '.gitignore': 'notes/\n', 'a.txt': 'one\n', 'notes/todo.md': 'ignored\n' });
  project.sh(`git init -q; git init -q --bare ../mirror.git; git add -A; git commit -qm 'chore: start'; git branch side
    echo stashed >a.txt; git stash -q; echo staged >b.txt; git add b.txt; echo untracked >draft.md`);
  const snapshots = [];
  const push = () => {
    snapshots.push({ id: documentOf(project, 'snapshot').checkpoint.id, state: stateOf(project) });
    documentOf(project, 'mirror', 'push', '../mirror.git');
  };
  push();
  const claude = agent(project);
  await claude.prompt('Finish the list');
  await claude.shell("echo done >>notes/todo.md; git commit -qm 'feat: add b'");
  await claude.stop();
  push();
  documentOf(project, 'export', '../export.bundle');

  const folder = path.join(checkout, 'test/fixtures/mirrors', version);
  const top = box.folder('.');
  top.sh('tar --owner=0 --group=0 --numeric-owner -cf - mirror.git export.bundle | gzip -9n >sent.tar.gz');
  fs.mkdirSync(folder, { recursive: true });
  fs.copyFileSync(top.at('sent.tar.gz'), path.join(folder, 'sent.tar.gz'));
  fs.writeFileSync(path.join(folder, 'contents.json'), `${JSON.stringify({ encrypted: true, snapshots }, null, 1)}\n`);
}

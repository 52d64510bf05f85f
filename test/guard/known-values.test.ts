import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planCheckpoint } from '../../src/features/commit/checkpoint.ts';
import { commitPaths } from '../../src/features/commit/commit-paths.ts';
import { openProject } from '../../src/store/project.ts';
import { fakePrivateKey, noise } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';

const VALUE = noise(24, '', '0123456789abcdef');
const open = (project) => openProject({ cwd: project.root, env: project.env });

async function leftOut(project) {
  const { leftOut } = await planCheckpoint(await open(project));
  return leftOut.map(({ rule, path }) => `${rule} ${path}`).sort();
}

test('copies of a secret file, and its values in other files, stay out of a commit', async (t) => {
  const [weak, store] = ['DB_PASSWORD=sunshine\n', Buffer.from(`\0${noise(99)}`)];
  const project = gitProject(t, { '.gitignore': '.env\n*.p12\n', '.env.test': `A=${noise(30, 'shared')}\n` }).write({
    'api/.env': `PORT=3000\nPAY=${VALUE}\n`,
    'web/.env': weak,
    'web/.env.example': weak,
    'web/old': weak,
    'app.p12': store,
    'app.bin': store,
    '.env~': 'A=1\n',
    'pay.ts': `pay('${VALUE}');\n`,
    'pay.yaml': `pay: ${btoa(VALUE)}\n`,
    'notes.md': `sunshine on port 3000, with ${noise(30, 'shared')}\n`,
  });
  project.sh('tar -czf backup.tgz api && tar -czf notes.tgz notes.md');
  project.write({ 'api/padding': 'a'.repeat(999) }).sh(`cat api/.env >>api/padding && git add api/padding
    git archive -o backup.zip "$(git write-tree)" api && git rm -qf api/padding`);
  assert.deepEqual(await leftOut(project), [
    'known-value backup.tgz',
    'known-value backup.zip',
    'known-value pay.ts',
    'known-value pay.yaml',
    'secret-file .env~',
    'secret-file app.bin',
    'secret-file web/old',
  ]);
  const commit = commitPaths(await open(project), { paths: ['notes.md'], message: `docs: note ${VALUE}` });
  await assert.rejects(commit, ({ details }) => /message holds a secret/.test(details[0]));
});

test('a secret file passes if it is encrypted or a made-up fixture, until it holds a plain secret', async (t) => {
  const encrypted = `ENC[AES256_GCM,data:${noise(24)},iv:${noise(43)}=,type:str]`;
  const sops = `password: ${encrypted}\nsops:\n  age:\n    - recipient: age1${noise(58)}\n  mac: ${encrypted}\n`;
  const files = {
    'secrets.yaml': sops,
    '.env.production': `DOTENV_PUBLIC_KEY=${noise(66)}\nAPI_KEY="encrypted:${noise(150)}"\n`,
    'test/fixtures/.env': 'PORT=3000\nAPI_KEY=fake-key\n',
  };
  const project = gitProject(t).write({
    ...files,
    'vars/secrets.yml': `$ANSIBLE_VAULT;1.1;AES256\n${VALUE}\n`,
    '.env.age': `age-encryption.org/v1\n-> X25519 ${noise(43)}\n\0`,
  });
  assert.deepEqual(await leftOut(project), []);
  for (const [file, text] of Object.entries(files)) project.write({ [file]: `MAIL: ${VALUE}\n${text}` });
  assert.deepEqual(
    await leftOut(project),
    Object.keys(files)
      .map((file) => `secret-file ${file}`)
      .sort(),
  );
});

test('with no git hooks, a push scans all that the remote lacks, whatever the tracking branches say', async (t) => {
  const project = gitProject(t).write({ 'deploy.txt': fakePrivateKey(), a: '', b: '' });
  project.sh(`git init -q --bare ../private && git init -q --bare ../public && git remote add origin ../private
    git switch -qc work && git add deploy.txt && git commit -qm add && git rm -q deploy.txt && git commit -qm drop
    git push -q origin work`);
  const push = async (file) =>
    (await commitPaths(await open(project), { paths: [file], message: 'fix: add a file', push: true })).push;
  assert.equal((await push('a')).status, 'pushed');
  project.git('remote set-url --push origin ../public');
  const { status, details } = await push('b');
  assert.equal(status, 'blocked');
  assert.match(details[0], /^BLOCK: commit \w+, deploy\.txt:1: a secret/);
  assert.equal(project.git('-C ../public for-each-ref'), '');
});

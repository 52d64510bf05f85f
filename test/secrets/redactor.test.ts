import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { listOperations } from '../../src/features/history/audit.ts';
import { openProject } from '../../src/store/project.ts';
import { fakePrivateKey, noise } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';

const hex = (seed) => noise(24, seed, '0123456789abcdef');
const open = (project, cwd = project.root) => openProject({ cwd, env: project.env });

test('the values of secret files are masked, in any format and spelling, and settings are not', async (t) => {
  const odd = 'w1nter/"rain"&mud';
  const keyLine = fakePrivateKey().split('\n')[2];
  const project = gitProject(t).write({
    '.env': `export A=${hex('a')} # ours\r\nB='${odd}'\r\nDB_PASS=sunshine\r\nHOOK=https://h.test/in/${hex('b')}\r\n`,
    '.env.local': Buffer.from(
      `\ufeffC="${hex('c')}"\nNODE_ENV=production\nHOST=db.internal\nDIR=/srv/app\n`,
      'utf16le',
    ),
    'api/config/credentials.json': JSON.stringify({ region: 'eu-west-1', mailer: { login: hex('d') } }),
    '.pgpass': 'db:5432:shop:shop:tulips-in-may\n',
    'secrets/signing': `${hex('e')}\n`,
    'deploy.pem': `${keyLine}\n${keyLine}\n`,
    '.envs/.production/.django': `API_KEYS=${hex('g')},${hex('h')}\nLOGIN_AUTH="shop:${hex('i')}"\n`,
    '.env.example': `F=${hex('f')}\n`,
  });
  const { redactor } = await open(project);
  const spellings = [odd, encodeURIComponent(odd), JSON.stringify(odd).slice(1, -1), btoa(hex('a'))];
  for (const value of [...[...'abcdeghi'].map(hex), ...spellings, 'sunshine', 'tulips-in-may', keyLine])
    assert.equal(redactor.text(`try ${value}, twice`), 'try [masked], twice');
  const plain = `production db.internal /srv/app eu-west-1 sunshines https://h.test/in/ ${hex('f')}`;
  assert.equal(redactor.text(plain), plain);
});

test('a value is known as soon as it is written, and still when its file has changed or gone', async (t) => {
  const project = gitProject(t, { 'a.txt': '' });
  const first = await open(project);
  await takeSnapshot(first);
  assert.equal(first.redactor.text(hex('a')), hex('a'));
  await project.write({ '.env': `A=${hex('a')}\n`, 'api/.env': `B=${hex('b')}\n` });
  assert.equal(first.redactor.text(hex('a')), '[masked]');
  await takeSnapshot(first);
  project.write({ '.env': `A=${hex('c')}\n` }).sh('rm -r api && git worktree add -q ../side');
  for (const cwd of [project.root, project.at('../side')]) {
    const { redactor } = await open(project, cwd);
    assert.equal(redactor.text([...'abc'].map(hex).join(' ')), '[masked] [masked] [masked]');
  }
  const saved = fs.readFileSync(`${first.store.dir}/known-secrets.json`, 'utf8');
  assert.ok(!saved.includes(hex('a').slice(0, 6)));
});

test('a command that writes a secret file is masked before the file holds the values', async (t) => {
  const { redactor } = await open(gitProject(t));
  for (const command of [
    'cat >api/.env <<END\nPORT=3000\nMAIL=§\nEND',
    'echo "MAIL=§" | tee -a .env',
    "printf 'A=1\\nMAIL=§\\n' >> .env.local",
    "sed -i 's/^MAIL=.*/MAIL=§/' .env",
  ])
    assert.ok(!redactor.text(command.replace('§', hex('a'))).includes(hex('a')), command);
  const other = `echo COMMIT=${hex('a')} >build.txt`;
  assert.equal(redactor.text(other), other);
});

test('a label from before its value came into a secret file is masked when it is read, and never cut within it', async (t) => {
  const project = gitProject(t);
  const opened = await open(project);
  await takeSnapshot(opened, { reason: `use ${hex('a')}` });
  assert.equal(opened.redactor.label(`${'word '.repeat(18)}${hex('a')}`, 100), `${'word '.repeat(18)}…`);
  project.write({ '.env': `A=${hex('a')}\n` });
  assert.equal(listOperations(await open(project))[0].reason, 'use [masked]');
});

test('a value is known however its file quotes or ends it, and ordinary words beside it are not', async (t) => {
  const project = gitProject(t, { '.gitignore': 'config/\n' });
  await takeSnapshot(await open(project));
  project.write({
    '.env': [
      'MAIL_PASS=`tulips-in-may`',
      'SIGNING_SECRET="first-half-9\nsecond-half-9"',
      'export PORT=1; export API_PASS=rainy-day',
      'FTP_PASS=low-tide#the old one',
      'PASSWORD_DB=Wint3r-Garden',
      'SHOP_PASS=gro\u0308sser',
      'ROOT_PASSWORD=Admin123!',
      'OLD_KEYS=k41c09be7a2d3,k77d0a1f3be56',
      ...['COOKIE_SAMESITE=strict', 'AUTH_STRATEGY=database', 'KEYBOARD=german', 'DISPLAY'],
      `WORKER_IMAGE=shop/worker:${hex('sha')}`,
    ].join('\n'),
    'secrets.yml': 'password: >-\n  folded-away\n',
    'secrets/db': 'sunshine\n',
    'config/database.yml': 'adapter: postgresql\npassword: Blu3-Kangaroo\n', // clawback:allow
    'wp-config.php': "<?php define('DB_PASSWORD', 'R3d-Wombat');", // clawback:allow
  });
  await takeSnapshot(await open(project));
  const { redactor } = await open(project);
  const values = `tulips-in-may first-half-9 second-half-9 rainy-day low-tide Wint3r-Garden Admin123! folded-away sunshine k77d0a1f3be56
    gr\u00f6sser Blu3-Kangaroo R3d-Wombat`;
  for (const value of values.split(/\s+/)) assert.equal(redactor.text(`try ${value}, twice`), 'try [masked], twice');
  const plain = `a strict german database on postgresql, and DISPLAY at ${hex('sha')}`;
  assert.equal(redactor.text(plain), plain);
});

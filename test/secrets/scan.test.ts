import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rules as presetRules } from '@secretlint/secretlint-rule-preset-recommend';
import { PROVIDER_KEYS } from '../../src/secrets/provider-keys.ts';
import { scanText } from '../../src/secrets/scan.ts';
import { SECRETLINT_TRIGGERS } from '../../src/secrets/secretlint.ts';
import { fakeGithubToken, fakeKeys, fakePrivateKey, noise } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';

const rulesIn = async (text, file) => (await scanText(text, file)).map(({ rule }) => rule);
const strong = ['Tr0ub4', 'dor!3'].join('');

test("every provider's key is found once, on its line, and masked", async () => {
  assert.deepEqual(new Set(fakeKeys.map(([rule]) => rule)), new Set(Object.keys(PROVIDER_KEYS)));
  for (const [rule, key] of fakeKeys) {
    const found = await scanText(`one\r\nconst token = "${key}";\n`);
    assert.deepEqual(
      found.map((finding) => [finding.rule, finding.line]),
      [[rule, 2]],
    );
    assert.ok(!JSON.stringify(found).includes(key.slice(-12)));
    assert.equal(redactor.text(`use ${key} now`), 'use [masked] now');
    assert.equal(redactor.text(`"a\\n${key}"`), '"a\\n[masked]"');
  }
});

test('secrets with no shape of their own are found by what surrounds them', async () => {
  for (const [rule, text] of [
    ['url-password', `postgres://app:${strong}@db.internal/app`],
    ['url-password', `redis://:${noise(12)}@cache:6379`],
    ['url-token', `https://${noise(40)}@git.internal/a.git`],
    ['assigned-secret', `DB_PASSWORD=${strong}`],
    ['assigned-secret', `password: '${strong}'`],
    ['assigned-secret', `{"apiKey": "${noise(32)}"}`],
    ['assigned-secret', `api_key: str = "${noise(32, '', '0123456789abcdef')}"`],
    ['assigned-secret', `aws_secret_access_key = ${noise(20)}/${noise(19)}`],
    ['authorization-header', `curl -H "Authorization: Bearer ${noise(40)}"`],
    ['secret-option', `deploy --api-key ${noise(32)}`],
    ['private-key', fakePrivateKey()],
    ['private-key', JSON.stringify({ key: fakePrivateKey() })],
  ]) {
    assert.deepEqual(await rulesIn(text), [rule], text);
  }
});

test('placeholders, names and hashes pass', async () => {
  for (const text of [
    'see the task-list and the risk-assessment-for-the-quarterly-planning-meeting',
    'ANTHROPIC_API_KEY=',
    'OPENAI_API_KEY=your-key-here',
    `GITHUB_TOKEN=ghp_${'x'.repeat(36)}`,
    `AKIA${'IOSFODNN7EXAMPLE'}`,
    'const apiKey = process.env.ANTHROPIC_API_KEY;',
    'password = readPassword2(input)',
    'token = base64EncodedAccessToken2;',
    'token: $GITHUB_TOKEN',
    'postgres://postgres:postgres@localhost/db https://user:password@host https://me:$TOKEN@host',
    'http://localhost:3000/@scope/name',
    `"integrity": "sha512-${noise(86)}=="`,
    `"js-token": "sha512-${noise(86)}=="`,
    "const header = '-----BEGIN RSA PRIVATE KEY-----';",
    `const key = "${fakeGithubToken()}"; // clawback:allow`,
  ]) {
    assert.deepEqual(await rulesIn(text), [], text);
  }
});

test('secretlint finds what our rules do not, and each of its rules has a trigger', async () => {
  assert.deepEqual(await rulesIn(`//registry.internal/:_authToken=${'abcdefgh'}\n`, '.npmrc'), ['secretlint-npm']);
  assert.deepEqual(
    presetRules.map(({ meta }) => meta.id.replace('@secretlint/secretlint-rule-', '')).sort(),
    Object.keys(SECRETLINT_TRIGGERS).sort(),
  );
});

test('masking hides weak passwords too, and leaves the rest of a command', () => {
  for (const [text, masked] of [
    ['PGPASSWORD=hunter psql', 'PGPASSWORD=[masked] psql'],
    ['login --password "two words" -v', 'login --password "[masked]" -v'],
    ['mysql -u root -phunter db', 'mysql -u root -p[masked] db'],
    ['curl -u me:hunter https://host', 'curl -u me:[masked] https://host'],
    ['git clone https://me:p@ss@host/a.git', 'git clone https://me:[masked]@host/a.git'],
    ['https://host/?token=abc&page=2', 'https://host/?token=[masked]&page=2'],
  ]) {
    assert.equal(redactor.text(text), masked);
    assert.equal(redactor.text(masked), masked);
  }
  for (const text of [
    'mkdir -p a/b',
    'export TOKEN=$OTHER',
    'max_tokens=100',
    'if (token === other)',
    'fix the token: refresh it earlier',
    'the bearer of news',
  ]) {
    assert.equal(redactor.text(text), text);
  }
  assert.doesNotMatch(redactor.text(fakePrivateKey()), /MI/);
});

test('masking ends on input made to cause backtracking', () => {
  for (const unit of [
    'a',
    ' ',
    'eyJ-',
    '://a:',
    'token',
    'curl ',
    'sk-',
    '-----BEGIN PRIVATE KEY-----',
    '--',
    '1',
    '<password>',
    '${token:',
    'a:@tcp(',
    'MHcCAQEEI',
  ]) {
    const text = unit.repeat(200_000 / unit.length);
    assert.equal(redactor.text(`${text}\n ${fakeGithubToken()}`).slice(-8), '[masked]');
  }
});

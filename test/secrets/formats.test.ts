import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { test } from 'node:test';
import { scanText } from '../../src/secrets/scan.ts';
import { fakeGithubToken, fakePrivateKey, noise } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';

const rulesIn = async (text, file?) => (await scanText(text, file)).map(({ rule }) => rule);
const base64 = (text) => Buffer.from(text).toString('base64');
const SEEDS = Array.from({ length: 40 }, (_, seed) => String(seed));

// `§` stands for the secret.
const FORMATS = [
  "define( 'DB_PASSWORD', '§' );",
  "$dbpass = '§';",
  "'password' => env('DB_PASSWORD', '§'),",
  'os.getenv("API_KEY", "§")',
  'config("SECRET_KEY", default="§")',
  'os.environ.get("API_TOKEN") or "§"',
  'process.env.JWT_SECRET ?? "§"',
  'ENV.fetch("DB_PASSWORD") { "§" }',
  `POSTGRES_PASSWORD: \${DB_PASSWORD:-§}`,
  `password: \${db.password:§}`,
  'variable "db_password" {\n  type    = string\n  default = "§"\n}',
  '<password>§</password>',
  '<ns:ClientSecret type="text">\n  <![CDATA[§]]>\n</ns:ClientSecret>',
  '<property name="connection.password">§</property>',
  '<add key="ApiKey" value="§" />',
  '<key>API_KEY</key>\n<string>§</string>',
  '- name: DB_PASSWORD\n  value: §',
  '"Server=db;Uid=shop;Pwd=§;"',
  '"Host=db;Username=shop;Password=§"',
  'sql.Open("mysql", "shop:§@tcp(db:3306)/shop")',
  'jdbc:oracle:thin:shop/§@db:1521/shop',
  "CREATE USER shop WITH PASSWORD '§';",
  "alter role shop password '§';",
  "CREATE USER 'shop'@'%' IDENTIFIED WITH caching_sha2_password BY '§';",
  "CREATE LOGIN shop WITH PASSWORD = N'§';",
  'CREATE USER shop IDENTIFIED BY §;',
  'requirepass §',
  'ENV DB_PASSWORD §',
  "auth: { user: 'shop', pass: '§' }",
  'APP_KEY=base64:§',
  "app.secret_key = b'§'",
  'var password = @"§";',
  "new PDO('mysql:host=db;dbname=shop', $user, '§');",
  "mysqli_connect('db', 'shop', '§', 'shop');",
  'DriverManager.getConnection(url,\n  "shop", "§");',
  'source.setPassword("§");',
  'smtp.login("shop", "§")',
  '<machineKey validationKey="§" />',
];

test('a password is found and masked in each usual format, and a stand-in for one passes', async () => {
  for (const format of FORMATS) {
    for (const seed of SEEDS) {
      const secret = `Kq7${noise(21, seed)}`;
      const text = format.replace('§', secret);
      assert.equal((await rulesIn(text)).length, 1, text);
      assert.ok(!redactor.text(text).includes(secret.slice(-10)), text);
    }
    for (const standIn of ['', 'changeme', `\${OTHER}`, 'your-password-1', 'test-secret-1'])
      assert.deepEqual(await rulesIn(format.replace('§', () => standIn)), [], `${format} ${standIn}`);
  }
});

test("a framework's key is found whatever marks it begins with or holds", async () => {
  const django = 'abcdefghijklmnopqrstuvwxyz0123456789!@#$%^&*(-_=+)';
  const wordpress = `${django}ABCDEFGHIJKLMNOPQRSTUVWXYZ []<>~\`,.;:/?|`;
  for (const seed of SEEDS) {
    const first = '#$(@=%^a'[Number(seed) % 8];
    for (const text of [
      `SECRET_KEY = '${first}${noise(49, seed, django)}'`,
      `define('NONCE_SALT', '${noise(64, seed, wordpress)}');`,
    ])
      assert.equal((await rulesIn(text)).length, 1, text);
  }
});

test('a private key is found in base64, wrapped or not, and a public one passes', async () => {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
  for (const encoded of [
    ...['', ' ', '{"key": "'].map((before) => base64(before + fakePrivateKey())),
    base64(fakePrivateKey()).replace(/.{76}/g, '$&\n    '),
    ...(['pkcs1', 'pkcs8'] as const).map((type) => base64(privateKey.export({ type, format: 'der' }))),
  ]) {
    const text = `data:\n  tls: ${encoded}\nkind: Secret\n`;
    assert.deepEqual(await rulesIn(text), ['encoded-private-key'], text);
    assert.equal(redactor.text(text), 'data:\n  tls: [masked]\nkind: Secret\n');
  }
  assert.deepEqual(await rulesIn(`ca: ${base64(publicKey.export({ type: 'spki', format: 'pem' }))}`), []);
});

test('ciphertext, hashes, versions and expired tokens pass', async () => {
  const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  const jwt = (exp) => `${part({ alg: 'HS256' })}.${part({ sub: noise(9), exp })}.${noise(43)}`;
  for (const text of [
    `password: AgB${noise(700)}`,
    `password: ENC[AES256_GCM,data:${noise(24)},iv:${noise(43)}=,type:str]`,
    `API_KEY="encrypted:${noise(150)}"`,
    `<password>{${noise(43)}=}</password>`,
    `password: "$argon2id$v=19$m=65536$${noise(22)}$${noise(43)}"`,
    "'@inquirer/password': 4.0.10(@types/node@22.13.10)",
    `token: ${jwt(1e9)}`,
    "['password', 'password2']",
  ])
    assert.deepEqual(await rulesIn(text), [], text);
  assert.deepEqual(await rulesIn(`token: ${jwt(1e11)}`), ['jwt']);
  assert.deepEqual(await rulesIn(`password = '${['WinterSecret', '2031!'].join('')}'`), ['assigned-secret']);
});

test("only a session's token and a typed password pass for being in a test", async () => {
  const answer = `{"access_token": "${noise(40)}"}`;
  const typed = `password = "${['Tr0ub4', 'dor!3'].join('')}"`;
  for (const text of [answer, typed]) assert.deepEqual(await rulesIn(text, 'auth/login_test.go'), []);
  for (const [text, file] of [
    [answer, 'auth/login.go'],
    [typed, 'auth/login.go'],
    [`password = "${noise(20)}"`, 'tests/a.py'],
    [answer, 'test/token.json'],
    [`API_TOKEN = "${noise(40)}"`, 'tests/a.py'],
    [`{"access_token": "${fakeGithubToken()}"}`, 'tests/a.py'],
  ])
    assert.equal((await rulesIn(text, file)).length, 1, `${file}: ${text}`);
});

test("a package's digest in a lock file passes, and a login there does not", async () => {
  const digest = noise(40, 'pod', '0123456789abcdef');
  assert.deepEqual(await rulesIn(`  SimpleToken: ${digest}`, 'ios/Podfile.lock'), []);
  assert.deepEqual(await rulesIn(`  SimpleToken: ${digest}`, 'ios/keys.yml'), ['assigned-secret']);
  assert.deepEqual(await rulesIn(`remote: https://ci:${digest}@gems.test/`, 'Gemfile.lock'), ['url-password']);
});

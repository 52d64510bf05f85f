// Runs the guard over whole projects with their tests, as if each were committed at once. They come from Debian 12:
// source packages (`src:NAME`), and Go and Python packages that ship their tests. None holds a live secret. Give a
// set's name, or other packages, as arguments. It needs apt and its mirror.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gitProject } from '../support/sandbox.ts';

// Most of them deal in logins, tokens and connection strings. No rule may be fitted to what the second set shows.
const SETS = {
  tuning: `src:node-express src:ruby-devise src:php-monolog src:golang-github-go-sql-driver-mysql python3-django-allauth
    python3-tornado python3-twisted python3-keystoneauth1 python3-oslo.db golang-golang-x-oauth2-dev
    golang-github-lib-pq-dev golang-github-gin-gonic-gin-dev golang-github-spf13-viper-dev
    golang-github-joho-godotenv-dev golang-github-google-go-github-dev golang-github-docker-distribution-dev
    python3-novaclient python3-oslo.messaging python3-celery python3-jupyter-server python3-ipython python3-dulwich
    python3-neutronclient golang-github-labstack-echo-dev golang-github-xanzy-go-gitlab-dev
    golang-github-minio-minio-go-v7-dev golang-github-go-git-go-git-dev golang-github-prometheus-client-golang-dev`,
  'held-out': `python3-glanceclient python3-cinderclient python3-swiftclient python3-heatclient python3-oslo.config
    python3-sphinx python3-kombu python3-nbconvert golang-github-aws-smithy-go-dev golang-github-digitalocean-godo-dev
    golang-github-gorilla-websocket-dev golang-github-go-ldap-ldap-dev golang-github-hashicorp-go-retryablehttp-dev
    golang-github-go-resty-resty-dev golang-github-streadway-amqp-dev`,
};

const cache = path.join(os.tmpdir(), 'clawback-debian-sources');

/** Apt with lists of its own, so that the machine's are left alone. */
function apt(cwd: string, ...args: string[]) {
  const settings = {
    'Etc::SourceList': 'sources.list',
    'Etc::SourceParts': 'none',
    'State::Lists': 'lists',
    Cache: '',
  };
  const options = Object.entries(settings).map(([name, file]) => `-oDir::${name}=${path.join(cache, file)}`);
  execFileSync('apt-get', ['-qq', ...options, ...args], { cwd, encoding: 'utf8', stdio: ['ignore', 'ignore', 'pipe'] });
}

function download(name: string): string {
  if (!fs.existsSync(path.join(cache, 'lists', 'lock'))) {
    fs.mkdirSync(path.join(cache, 'lists', 'partial'), { recursive: true });
    const ask = ['indextargets', '--no-release-info', '--format', '$(REPO_URI)'];
    const mirror = /^\S+\/debian\/$/m.exec(execFileSync('apt-get', ask, { encoding: 'utf8' }))?.[0];
    const source = `[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} bookworm main`;
    fs.writeFileSync(path.join(cache, 'sources.list'), `deb ${source}\ndeb-src ${source}\n`);
    apt(cache, 'update');
  }
  const folder = path.join(cache, name.replace('src:', ''));
  fs.mkdirSync(folder, { recursive: true });
  const find = () => fs.readdirSync(folder).find((file) => /\.orig\.tar\.\w+$|\.deb$/.test(file));
  const args = name.startsWith('src:') ? ['source', '--download-only', name.slice(4)] : ['download', name];
  if (!find()) apt(folder, ...args);
  return path.join(folder, String(find()));
}

function measure(archive: string, t) {
  const project = gitProject(t);
  const unpack = archive.endsWith('.deb')
    ? `dpkg-deb --fsys-tarfile '${archive}' | tar -x --exclude=./usr/share/doc --strip-components=4`
    : `tar -xf '${archive}' --strip-components=1`;
  project.sh(`${unpack} --no-same-owner && git add -Af`);
  const { findings, error } = JSON.parse(project.clawback(['pre-commit-guard', '--all', '--json']).stdout);
  if (error) throw new Error(`${archive}: ${error.message}`);
  // A fixture's key is a working key, and the guard cannot know what it opens. These are counted apart.
  const isKey = ({ path: file, rule }) =>
    rule.includes('private-key') ||
    (rule === 'secret-file' && /PRIVATE KEY|^0\x82/.test(fs.readFileSync(project.at(file), 'latin1')));
  const keys = findings.filter(isKey);
  const others = findings.filter((finding) => !keys.includes(finding));
  return { counts: [Number(project.sh('git ls-files | wc -l')), keys.length, others.length], others };
}

const row = (name: string, counts: (string | number)[]) =>
  console.log(name.padEnd(52), ...counts.map((count) => count.toLocaleString('en').padStart(13)));

for (const set of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SETS)) {
  let total = [0, 0, 0];
  row(set, ['files', 'private keys', 'false alarms']);
  for (const name of (SETS[set] ?? set).split(/\s+/)) {
    const cleanUps = [];
    try {
      const archive = download(name);
      const { counts, others } = measure(archive, { after: (action) => cleanUps.push(action) });
      row(path.basename(archive).replace(/\.orig\..*|_\w+\.deb$/, ''), counts);
      for (const { path, line, rule } of others) console.log(`  ${path}${line ? `:${line}` : ''} [${rule}]`);
      total = total.map((sum, index) => sum + counts[index]);
    } catch (error) {
      console.log(`${name} was not measured: ${/^E: .*/m.exec(error.stderr ?? '')?.[0] ?? error.message}`);
      process.exitCode = 1;
    } finally {
      for (const action of cleanUps) action();
    }
  }
  row('total', total);
}

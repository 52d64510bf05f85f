import fs from 'node:fs';
import path from 'node:path';
import { checkout } from '../support/sandbox.ts';

const FOLDER = path.join(checkout, 'test/fixtures/releases');

export const releaseFile = (version, name) => path.join(FOLDER, version, name);
export const readRelease = (version, name) => JSON.parse(fs.readFileSync(releaseFile(version, name), 'utf8'));
export const releases = () => fs.readdirSync(FOLDER);

/** Every fixture is sealed under this key, which is no secret. So no archive holds a key. */
export function writePublicKey(box) {
  fs.mkdirSync(box.env.CLAWBACK_HOME, { recursive: true, mode: 0o700 });
  fs.writeFileSync(path.join(box.env.CLAWBACK_HOME, 'seal.key'), `${'0'.repeat(64)}\n`, { mode: 0o600 });
}

/** The same for what a fixture's mirror encrypts: 32 times the letter B. */
export const PUBLIC_MIRROR_KEY = `AGE-SECRET-KEY-1${'GFPYYSJZ'.repeat(6)}GFPQ4EGAEX`;

/** Large enough to be stored in pieces. Released fixtures hold it, so it is fixed. */
export const largeText = () => `first\n${'row\n'.repeat(1_200_000)}last\n`;

/** Each path with its mode and content, and git's state. Released fixtures hold its output, so its form is fixed. */
export function stateOf(project) {
  const files = {};
  const visit = (folder) => {
    for (const name of fs.readdirSync(project.at(folder)).filter((each) => each !== '.git')) {
      const at = path.join(folder, name);
      const stat = fs.lstatSync(project.at(at));
      const mode = (stat.mode & 0o777).toString(8);
      if (stat.isSymbolicLink()) files[at] = `link to ${fs.readlinkSync(project.at(at))}`;
      else files[at] = stat.isFile() ? `${mode} ${project.read(at)}` : `${mode} folder`;
      if (stat.isDirectory()) visit(at);
    }
  };
  visit('.');
  const git = project.sh(`git symbolic-ref HEAD; git for-each-ref; git stash list; git ls-files --stage
    git fsck --no-dangling --no-progress`);
  return { files, git: git.split('\n') };
}

/** Runs the built command, which must succeed, and returns its document. */
export function documentOf(folder, ...args) {
  const { status, stdout, stderr } = folder.clawback(['-C', folder.root, '--json', ...args]);
  if (status !== 0) throw new Error(`clawback ${args.join(' ')} exited with ${status}:\n${stderr}${stdout}`);
  return JSON.parse(stdout);
}

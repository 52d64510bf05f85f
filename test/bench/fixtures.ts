import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { shellWord } from '../../src/platform/text/format.ts';

const LINUX_TARBALL = '/usr/src/linux-source-6.1.tar.xz';
const LARGE_FILES = 70_000;

const digest = (text) => createHash('sha256').update(text).digest('hex');

/** The same text files every time: 16 to a folder, four folders deep, and about 4 kB each. */
function generate(draft, count) {
  for (let index = 0; index < count; index++) {
    const folder = (index >> 4).toString(16).padStart(4, '0').replace(/./g, 'd$&/');
    const line = (_, row) => `export const value${row} = '${digest(`${index}.${row}`).slice(0, 16)}';\n`;
    draft.write({ [`${folder}file-${index}.js`]: Array.from({ length: 10 + ((index * 37) % 180) }, line).join('') });
  }
}

function commitAll(draft) {
  // Debian's .gitignore for Linux ends with lines that ignore everything at the top level.
  if (draft.exists('.gitignore'))
    draft.write({ '.gitignore': draft.read('.gitignore').replace(/^\/\*\n!\/debian\/$/m, '') });
  draft.sh('git init -q && git add -Af && git commit -qm "chore: start"');
}

/** Each source has a `key` that changes when it does, and a `fill` that makes it a repository in an empty folder. */
function sourceOfSize(size) {
  const unpack = (draft) => draft.sh(`tar -xf ${LINUX_TARBALL} --strip-components=1 --no-same-owner`);
  return {
    name: size === 'linux' ? 'Linux 6.1' : 'generated',
    key: size === 'linux' ? String(fs.statSync(LINUX_TARBALL).mtimeMs) : `${size} ${generate}`,
    fill(draft) {
      if (size === 'linux') unpack(draft);
      else generate(draft, Number(size));
      commitAll(draft);
    },
  };
}

function sourceAt(box, repo) {
  const name = path.basename(repo);
  const given = box.folder(repo);
  if (given.exists('.git')) {
    // The repository may belong to another user. This setting goes into the sandbox's own home.
    given.git("config --global safe.directory '*'");
    const fill = (draft) => draft.git(`clone -q --no-local ${shellWord(repo)} .`);
    return { name, key: given.git('rev-parse HEAD'), fill };
  }
  const fill = (draft) => {
    draft.sh(`cp -RP ${shellWord(repo)}/. . && chmod -R u+w .`);
    commitAll(draft);
  };
  return { name, key: `${repo} ${fs.statSync(repo).mtimeMs}`, fill };
}

function cached(box, cache, { name, key, fill }) {
  const fixture = box.folder(path.join(cache, `fixture-${digest(key).slice(0, 12)}`));
  if (!fixture.exists('.')) {
    console.error(`Making the fixture "${name}" once, in ${fixture.root}`);
    const draft = box.folder('draft').write({});
    fill(draft);
    // A real repository is packed.
    draft.sh('git repack -adq && git pack-refs --all');
    fs.renameSync(draft.root, fixture.root);
  }
  const files = fixture.git('ls-files -z').split('\0').length - 1;
  return {
    name: `${name}, ${files.toLocaleString('en')} files`,
    root: fixture.root,
    files,
    large: files >= LARGE_FILES,
  };
}

/** Packed repositories that are kept between runs. Nothing may change one: work on its `copyOf`. */
export function fixtures(box, { sizes, repo, cache }) {
  const lacksLinux = !repo && sizes.includes('linux') && !fs.existsSync(LINUX_TARBALL);
  if (lacksLinux) console.error("Linux is left out: install Debian's linux-source-6.1, or give --repo DIR.");
  const sources = sizes.filter((size) => size !== 'linux' || !(repo || lacksLinux)).map(sourceOfSize);
  return [...sources, ...(repo ? [sourceAt(box, repo)] : [])].map((source) => cached(box, cache, source));
}

export function copyOf(box, fixture) {
  const project = box.folder('project').write({});
  // The second's wait keeps git from distrusting files that are as new as the index.
  project.sh(`cp -RPp ${shellWord(fixture.root)}/. . && sleep 1 && git update-index -q --refresh`);
  return project;
}

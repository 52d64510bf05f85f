import fs from 'node:fs';
import { nameOf, onDisk, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import { peek } from './stamp.ts';

// A name such as `build`, `dist` or `*.log` proves nothing: people keep their only copy under each of them.

const words = (text: string): string[] => text.split(/\s+/);

/** Names that one tool gives to what it alone writes. */
const TOOL_FOLDERS = new Set(
  words(`__pycache__ __pypackages__ .pytest_cache .mypy_cache .ruff_cache .tox .nox .eggs .next .nuxt .svelte-kit .turbo
    .parcel-cache .sass-cache .angular .astro .docusaurus .vite .nyc_output .pnpm-store .gradle .dart_tool .stack-work
    .zig-cache elm-stuff CMakeFiles`),
);
const TOOL_FILES = /^(\.DS_Store|Thumbs\.db|\.eslintcache|\.stylelintcache)$|\.tsbuildinfo$/;

/** Folders that a package manager fills from the manifest beside them. */
const MANIFEST_OF = new Map([
  ['node_modules', 'package.json'],
  ['bower_components', 'bower.json'],
  ['Pods', 'Podfile.lock'],
  ['.build', 'Package.swift'],
]);
export const MANIFESTS = [...MANIFEST_OF.values()];

/** What a tool writes into a folder that it has made. The last three are npm's, pnpm's and Yarn's. */
export const MARKERS = words(`CACHEDIR.TAG pyvenv.cfg conda-meta CMakeCache.txt meson-private
  .package-lock.json .modules.yaml .yarn-integrity`);
/** With one of these, a marked folder is somebody's source, as after `cmake .` or `python -m venv .`. */
const SOURCE_SIGNS = words('CMakeLists.txt pyproject.toml requirements.txt');

/** All that belongs at the top of a Python environment. With more, as after `python -m venv notes`, it is somebody's work. */
const IN_ENVIRONMENT =
  /^(\..*|bin|etc|include|lib|lib64|local|man|scripts|share|src|pyvenv\.cfg|CACHEDIR\.TAG|pip-selfcheck\.json)$/i;
const isForeign = ({ name }: fs.Dirent): boolean => !IN_ENVIRONMENT.test(name);

/** Breadth first, this reaches every package of a large `node_modules` in some tens of milliseconds. */
const MOST_FOLDERS_SEARCHED = 2000;

/** Whether there is proof on disk that a tool can make this absolute path again. See also `repositoriesIn`. */
export function isRebuildable(path: RawPath, isFolder: boolean): boolean {
  const name = nameOf(path);
  if (!isFolder) return TOOL_FILES.test(name);
  const holds = (inner: string): boolean => peek(`${path}/${inner}`) !== undefined;
  const manifest = MANIFEST_OF.get(name);
  const isProven =
    TOOL_FOLDERS.has(name) ||
    (manifest !== undefined && peek(`${parentOf(path)}/${manifest}`) !== undefined) ||
    (MARKERS.some(holds) && !SOURCE_SIGNS.some(holds) && !(holds('pyvenv.cfg') && entriesOf(path).some(isForeign)));
  return isProven && !holds('.git');
}

/** A folder's entries. None if it cannot be read. */
export function entriesOf(folder: RawPath): fs.Dirent[] {
  try {
    return fs.readdirSync(onDisk(folder), { encoding: 'latin1', withFileTypes: true });
  } catch {
    return [];
  }
}

/** The checkouts in rebuildable folders, which no tool makes again, and how many folders were listed to find them. */
export function repositoriesIn(folders: RawPath[]): { found: RawPath[]; listed: number } {
  const waiting = [...folders];
  const found: RawPath[] = [];
  for (const folder of waiting) {
    const entries = entriesOf(folder);
    if (entries.some(({ name }) => name === '.git')) found.push(folder);
    else
      for (const entry of entries)
        if (entry.isDirectory() && waiting.length < MOST_FOLDERS_SEARCHED) waiting.push(`${folder}/${entry.name}`);
  }
  return { found, listed: waiting.length };
}

/** Whether a folder can be left out whole. */
export const isWhollyRebuildable = (folder: RawPath): boolean =>
  isRebuildable(folder, true) && repositoriesIn([folder]).found.length === 0;

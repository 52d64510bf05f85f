import type { RawPath } from '../../platform/text/raw-path.ts';

const words = (text: string): string[] => text.split(/\s+/);

/** These hold nobody's work wherever they are, even where no rule says that they are ignored. */
export const ALWAYS_REBUILDABLE = words('node_modules .venv __pycache__');
/** These names mean one thing only, so the guard keeps them out of commits too. */
export const DEPENDENCY_FOLDERS = words(
  'node_modules bower_components jspm_packages .pnpm-store .venv site-packages .tox .nox',
);
export const CACHE_FOLDERS = words(`__pycache__ .pytest_cache .mypy_cache .ruff_cache .cache .parcel-cache .sass-cache
  .turbo .next .nuxt .svelte-kit .gradle .nyc_output`);

// Only what a build or an install makes again. `out`, `data`, `tmp` and `vendor` often hold someone's only copy.
const FOLDERS = new Set([
  ...DEPENDENCY_FOLDERS,
  ...CACHE_FOLDERS,
  ...words(`.npm venv __pypackages__ .eggs target dist build _build .build obj DerivedData Pods .dart_tool .stack-work
    zig-out elm-stuff .output .angular .astro .docusaurus .expo .vite .nx storybook-static coverage htmlcov .hypothesis
    CMakeFiles`),
]);
const FOLDER_PATTERN = /^\.(.*[-_.])?cache$|\.egg-info$|^cmake-build-/;
const FILE_PATTERN =
  /\.(o|a|so|ko|obj|lo|dylib|dll|class|py[co]|rlib|gcda|gcno|tsbuildinfo)$|\.log(\.[\d-]+)?(\.gz)?$|\.o\.(cmd|d)$|^(\.DS_Store|Thumbs\.db|\.eslintcache|\.stylelintcache|\..+\.sw[op])$/;

/** Whether an ignored file or folder can be made again. What git does not ignore is captured under any name. */
export function isRebuildable(name: RawPath, isFolder: boolean): boolean {
  return isFolder ? FOLDERS.has(name) || FOLDER_PATTERN.test(name) : FILE_PATTERN.test(name);
}

/** Whether a folder with these names in it says of itself that it is a cache or a Python environment. */
export function declaresRebuildable(names: RawPath[]): boolean {
  return names.includes('CACHEDIR.TAG') || names.includes('pyvenv.cfg');
}

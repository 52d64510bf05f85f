import { hasEncryptedValues } from '../../secrets/encrypted.ts';
import { isSecretPath, isTestPath } from '../../secrets/secret-names.ts';
import { secretValuesIn } from '../../secrets/secret-values.ts';

export type PathRule = 'dependencies' | 'cache' | 'log' | 'database' | 'secret-file';

const folders = (names: string): RegExp =>
  new RegExp(`(?:^|/)(?:${names.split(/\s+/).join('|').replaceAll('.', '\\.')})(?:/|$)`);

// Only names that mean one thing. `vendor`, `dist`, `build`, `cache` and `logs` are also what people call source folders.
const FOLDERS: [PathRule, RegExp][] = [
  [
    'dependencies',
    folders(`node_modules bower_components jspm_packages .pnpm-store .venv site-packages .tox .nox .terraform
      venv(?=/(?:bin|lib|lib64|include|pyvenv.cfg)(?:/|$))`),
  ],
  [
    'cache',
    folders(`__pycache__ .pytest_cache .mypy_cache .ruff_cache .cache .parcel-cache .sass-cache .turbo .next .nuxt
      .svelte-kit .gradle .nyc_output .ipynb_checkpoints`),
  ],
];

const FILES: [PathRule, RegExp][] = [
  ['log', /(?<!(?:^|\/)change)\.log(?:\.[\d-]+)?(?:\.gz)?$|(?:^|\/)nohup\.out$/i],
  ['cache', /\.(?:py[co]|tsbuildinfo)$|(?:^|\/)(?:\.DS_Store|Thumbs\.db|\.eslintcache|\.stylelintcache|\..+\.sw[op])$/],
  ['database', /\.(?:db|db3|sqlite3?)-(?:wal|shm|journal)$/i],
];

/** What a path is by its name alone, and the part of it that says so: the file, or a folder with its `/`. */
export function classifyPath(file: string): { rule: PathRule; subject: string } | undefined {
  for (const [rule, pattern] of FOLDERS) {
    const match = pattern.exec(file);
    if (match) return { rule, subject: file.slice(0, match.index + match[0].length) };
  }
  const rule = isSecretPath(file) ? 'secret-file' : FILES.find(([, pattern]) => pattern.test(file))?.[0];
  return rule && { rule, subject: file };
}

/** A fixture with made-up values, or a file whose values are encrypted. Its name is then no reason to keep it out. */
export function holdsNoSecret(file: string, text: string): boolean {
  if (text.includes('\0') || !(isTestPath(file) || hasEncryptedValues(text))) return false;
  return !secretValuesIn(text).some(({ certain }) => certain);
}

/** Projects share these on purpose, so only what they contain can make one a secret. */
export function isOftenShared(file: string, text: string): boolean {
  if (/(?:^|\/)(?:\.npmrc|\.envrc)$|\.tfvars$/.test(file)) return true;
  const isPublic = /-----BEGIN (?:CERTIFICATE|(?:PGP |RSA )?PUBLIC KEY)/.test(text) && !text.includes('PRIVATE KEY');
  return /\.(?:pem|key)$/i.test(file) && isPublic;
}

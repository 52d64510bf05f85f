// npm run build                  bundles to dist/, and brings the generated files up to date
//   -- --types                   also writes the type declarations, which takes much longer
//   -- --check                   fails if a generated file is stale, and writes nothing
//   -- --dist-only               leaves the committed files alone

import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { acquireLock } from '../src/platform/disk/folder-lock.ts';
import { CODE_CACHE } from '../src/platform/runtime/code-cache.ts';
import { bundle } from './bundle.ts';
import { checkout, differing, removeFiles, writeFiles } from './files.ts';
import { generatedFiles, obsoleteLaunchers } from './generated.ts';

/** `build/ensure.sh` builds again when a source file is newer than this one. */
const STAMP = 'dist/.built';

const { values: options } = parseArgs({
  options: { types: { type: 'boolean' }, check: { type: 'boolean' }, 'dist-only': { type: 'boolean' } },
});

async function check(): Promise<void> {
  const files = await generatedFiles();
  const stale = [...differing(files).keys(), ...obsoleteLaunchers(files)];
  if (stale.length === 0) return;
  console.error(`ERROR: These generated files are stale: ${stale.join(', ')}\nHint: npm run build`);
  process.exitCode = 1;
}

async function generate(): Promise<void> {
  const files = await generatedFiles();
  await writeFiles(files);
  removeFiles(obsoleteLaunchers(files));
}

async function buildDist(): Promise<void> {
  const started = new Date();
  const types = options.types ? await (await import('./declarations.ts')).declarations() : [];
  const files = new Map([...(await bundle()), ...types, [STAMP, '']]);
  await writeFiles(files);
  fs.rmSync(path.join(checkout, CODE_CACHE), { recursive: true, force: true });
  const present = fs
    .readdirSync(path.join(checkout, 'dist'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(checkout, path.join(entry.parentPath, entry.name)));
  removeFiles(present.filter((name) => !files.has(name)));
  fs.utimesSync(path.join(checkout, STAMP), started, started);
}

async function buildAll(): Promise<void> {
  const lock = await acquireLock(path.join(checkout, '.build-lock'), { waitMs: 600_000 });
  if (!lock) throw new Error('Another build has been running for ten minutes');
  try {
    if (!options['dist-only']) await generate();
    await buildDist();
  } finally {
    lock.release();
  }
}

await (options.check ? check() : buildAll());

import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, transform } from 'esbuild';
import { checkout } from './support/sandbox.ts';

/** A module finds the files beside its source, wherever its code ends up. */
const keepOwnUrl = {
  name: 'keep own URL',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, async ({ path: sourcefile }) => {
      const source = fs.readFileSync(sourcefile, 'utf8');
      if (!source.includes('import.meta.url')) return undefined;
      const define = { 'import.meta.url': JSON.stringify(pathToFileURL(sourcefile)) };
      return { contents: (await transform(source, { loader: 'ts', sourcefile, sourcemap: 'inline', define })).code };
    });
  },
};

/** Compiles test files once, and returns the results. Through tsx, each would spend two seconds loading the source. */
export async function compileTests(files, outdir) {
  await build({
    entryPoints: files,
    outdir,
    outbase: checkout,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    sourcemap: true,
    sourcesContent: false,
    plugins: [keepOwnUrl],
    logLevel: 'error',
  });
  return files.map((file) => path.join(outdir, path.relative(checkout, file).replace(/\.ts$/, '.js')));
}

import fs from 'node:fs';
import path from 'node:path';
import { type BuildOptions, build, type Metafile, type Plugin, transform } from 'esbuild';
import { directImports } from './direct-imports.ts';
import { type Bin, bins, GIT_HOOK, libraries, programs, REPORT_PAGE, SELF_CONTAINED } from './entries.ts';
import { checkout, type Files } from './files.ts';
import { licenceNotices } from './licences.ts';
import { withPlainExports } from './plain-exports.ts';

const TARGET = 'node20.12';
const MAIN = 'src/cli/start.ts';
/** husky's installer and the script through which it runs every hook. They find each other by path, so they are not bundled. */
const HUSKY = ['bin.js', 'index.js', 'husky'];
/** `instanceof` must know an error from any chunk, so no chunk may have a copy of its own. */
const ERROR_CLASS = 'src/platform/errors/clawback-error.ts';
const LOADER = 'src/cli/load-chunk.ts';
/** Each of these takes a tenth as long to load as Node takes to start, and many chunks name one that they may not use. */
const SLOW_BUILT_IN =
  /^( *var (?:import_node_\w+|childProcess) = )(.*require\)?\("node:(?:crypto|child_process|zlib)"\));$/gm;

const COMMON = {
  absWorkingDir: checkout,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: TARGET,
  // The `main` of some packages is a UMD file, whose requires esbuild cannot follow.
  mainFields: ['module', 'main'],
  // The bundle names modules by their paths. Through a linked node_modules, the real ones are the builder's own folders.
  preserveSymlinks: true,
  legalComments: 'none',
  write: false,
  logLevel: 'warning',
} as const satisfies BuildOptions;

/** esbuild would copy each of these modules' hundred members, again for every source file that imports one. */
const withoutCopies = (code: string): string =>
  code.replace(/__toESM\((require\("node:(?:fs|path|os|vm|util)"\))(?:, 1)?\)/g, '({ __proto__: $1, default: $1 })');

/** A chunk with a real `import()` in it can keep no compiled code, and has to start Node's other loader. */
const withRequiredBuiltIns = (code: string): string =>
  code.replace(
    /\bimport\(("node:[\w/]+")\)/g,
    'Promise.resolve().then(() => ({ __proto__: require($1), default: require($1) }))',
  );

/**
 * Node starts CommonJS faster than ES modules, but esbuild splits only ES modules. So each chunk is split off as one,
 * and then converted. An `import()` of anything else, such as a user's config, stays a real import.
 */
async function toCommonJs(code: string, { inputs, outputs }: Metafile): Promise<string> {
  const text = withRequiredBuiltIns(code).replace(
    /\bimport\(("\.\/([\w.-]+\.cjs)")\)/g,
    (_, chunk: string, name: string) => {
      // esbuild gives a CommonJS package only a default export, where Node also gives its named ones.
      const isCommonJs = inputs[outputs[`dist/chunks/${name}`]?.entryPoint ?? '']?.format === 'cjs';
      const loaded = isCommonJs ? `({ ...require(${chunk}).default, ...require(${chunk}) })` : `require(${chunk})`;
      return `Promise.resolve().then(() => ${loaded})`;
    },
  );
  const usesMeta = text.includes('import.meta');
  const meta = 'const __meta = { url: require("node:url").pathToFileURL(__filename).href };';
  const converted = await transform(text, {
    format: 'cjs',
    target: TARGET,
    define: { 'import.meta': '__meta' },
    banner: `"use strict";${usesMeta ? meta : ''}`,
  });
  return withPlainExports(withoutCopies(converted.code)).replace(
    SLOW_BUILT_IN,
    '$1new Proxy({}, { get: (_, name) => $2[name] });',
  );
}

/** commitlint asks semver whether a subject is a bare version. Loading it takes as long as all the rules take to run. */
const semverOnDemand: Plugin = {
  name: 'semver on demand',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^semver$/ }, ({ importer }) =>
      importer.includes('/@commitlint/is-ignored/')
        ? { path: path.relative(checkout, importer), namespace: 'semver' }
        : undefined,
    );
    onLoad({ filter: /./, namespace: 'semver' }, ({ path: importer }) => ({
      contents: `export default { valid: (text) => /^v?\\d/.test(text) ? require('semver/functions/valid.js')(text) : null };`,
      resolveDir: path.resolve(checkout, importer, '..'),
    }));
  },
};

/** pg makes a `Response` to see whether it runs on Cloudflare, for which Node 20 loads all of `fetch`, in every hook. */
const pgOnNode: Plugin = {
  name: 'pg on Node',
  setup({ onLoad }) {
    onLoad({ filter: /\/pg\/lib\/stream\.js$/ }, ({ path: file }) => ({
      contents: fs.readFileSync(file, 'utf8').replace('if (isCloudflareRuntime())', 'if (false)'),
    }));
  },
};

/** `source` with all its static imports. What it imports on demand stays in the chunks that `chunkOf` names. */
async function selfContained(source: string, chunkOf: (source: string) => string): Promise<string> {
  const shared: Plugin = {
    name: 'shared chunks',
    setup({ onResolve, resolve }) {
      onResolve({ filter: /./ }, async ({ path: name, kind, resolveDir, pluginData }) => {
        const isShared = kind === 'dynamic-import' || path.basename(name) === path.basename(ERROR_CLASS);
        if (!isShared || pluginData || name.startsWith('node:')) return undefined;
        const found = await resolve(name, { kind, resolveDir, pluginData: true });
        return { path: `./${chunkOf(path.relative(checkout, found.path))}`, external: true };
      });
    },
  };
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: [source],
    plugins: [directImports, semverOnDemand, shared],
  });
  return outputFiles.map(({ text }) => text).join('');
}

/** A program that has `loadChunk` in it, which saves it a `require`, and then runs `statement`. */
async function program(statement: string): Promise<string> {
  const { outputFiles } = await build({
    ...COMMON,
    format: 'cjs',
    stdin: { contents: `import { loadChunk } from './${LOADER}';\n${statement}`, resolveDir: checkout },
  });
  return `#!/usr/bin/env node\n${withoutCopies(outputFiles.map(({ text }) => text).join(''))}`;
}

function binEntry({ programName, words }: Bin, chunkOf: (source: string) => string): Promise<string> {
  const argv = [...words.map((word) => `'${word}'`), '...process.argv.slice(2)'].join(', ');
  const main = `loadChunk('${chunkOf(MAIN)}').main('${programName}', [${argv}]);`;
  if (words.length > 0) return program(main);
  // The hooks in `.husky/` may find this program on PATH, where no runtime launcher is installed yet.
  const hook = `process.argv.splice(2, 1); loadChunk('${chunkOf(GIT_HOOK)}');`;
  return program(`if (process.argv[2] === 'git-hook') { ${hook} } else ${main}`);
}

function libraryEntry(chunk: string, names: string[]): string {
  const lines = names.map((name) => `export ${name === 'default' ? name : `const ${name} =`} library.${name};\n`);
  return `import library from './chunks/${chunk}';\n${lines.join('')}`;
}

async function browserScript(source: string): Promise<string> {
  const { outputFiles } = await build({ absWorkingDir: checkout, entryPoints: [source], bundle: true, write: false });
  return outputFiles.map(({ text }) => text).join('');
}

/** The files of `dist/`, with each chunk before the entries that lead to it. */
export async function bundle(): Promise<Files> {
  const { outputFiles, metafile } = await build({
    ...COMMON,
    entryPoints: [MAIN, ERROR_CLASS, ...Object.values(libraries), ...Object.values(programs)],
    outdir: 'dist/chunks',
    entryNames: '[name]-[hash]',
    chunkNames: '[name]-[hash]',
    outExtension: { '.js': '.cjs' },
    splitting: true,
    plugins: [directImports, pgOnNode],
    metafile: true,
  });
  const outputs = Object.entries(metafile.outputs);
  const builtFrom = (source: string): { chunk: string; names: string[] } => {
    const found = outputs.find(([, { entryPoint }]) => entryPoint === source);
    if (!found) throw new Error(`esbuild made no chunk for ${source}`);
    return { chunk: path.basename(found[0]), names: found[1].exports };
  };
  const chunkOf = (source: string): string => builtFrom(source).chunk;
  const code = new Map(outputFiles.map((file) => [path.relative(checkout, file.path), file.text]));
  for (const source of SELF_CONTAINED) code.set(`dist/chunks/${chunkOf(source)}`, await selfContained(source, chunkOf));
  const files: Files = new Map(
    await Promise.all([...code].map(async ([name, text]) => [name, await toCommonJs(text, metafile)] as const)),
  );

  files.set('dist/bin/package.json', '{ "type": "commonjs" }\n');
  for (const [name, bin] of Object.entries(bins)) files.set(`dist/bin/${name}.js`, await binEntry(bin, chunkOf));
  for (const [name, source] of Object.entries(programs)) {
    files.set(`dist/bin/${name}.js`, await program(`loadChunk('${chunkOf(source)}');`));
  }
  for (const [name, source] of Object.entries(libraries)) {
    const { chunk, names } = builtFrom(source);
    files.set(`dist/${name}.js`, libraryEntry(chunk, names));
  }
  files.set('dist/report-page.js', await browserScript(REPORT_PAGE));
  for (const name of HUSKY) {
    files.set(`dist/husky/${name}`, fs.readFileSync(path.join(checkout, 'node_modules/husky', name), 'utf8'));
  }
  const bundled = ['node_modules/husky/husky', ...outputs.flatMap(([, { inputs }]) => Object.keys(inputs))];
  files.set('dist/THIRD-PARTY-NOTICES.txt', licenceNotices(bundled));
  return files;
}

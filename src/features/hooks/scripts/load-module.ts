import fs from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import vm from 'node:vm';
import { packageRoot } from '../../../platform/package-root.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import { importCandidates, isLocalImport } from '../../../settings/trusted-files/script-imports.ts';
import { defineHook } from '../define-hook.ts';

type Exports = Record<string, unknown>;

const IS_ES_MODULE = /^\s*(?:export\s|import\s*[\w{*'"])/m;
const IMPORTS_ONLY_DEFINE_HOOK = /import\s*\{[\s,]*defineHook[\s,]*\}\s*from\s*['"]clawback['"]/;

function moduleOf(exports: Exports): vm.Module {
  const module = new vm.SyntheticModule(Object.keys(exports), () => {
    for (const [name, value] of Object.entries(exports)) module.setExport(name, value);
  });
  return module;
}

/**
 * Node's own loader would read the project's files as they are now, and on Node 20 knows no TypeScript. This one reads
 * the approved copies, under the names of their originals. Packages are left to Node.
 */
class Loader {
  readonly #copies: Record<string, string> | undefined;
  readonly #modules = new Map<string, Promise<vm.Module>>();
  readonly #required = new Map<string, { exports: Exports }>();

  constructor(copies: Record<string, string> | undefined) {
    this.#copies = copies;
  }

  async evaluated(pending: Promise<vm.Module>): Promise<vm.Module> {
    const module = await pending;
    if (module.status === 'unlinked') await module.link((name, { identifier }) => this.#imported(name, identifier));
    await module.evaluate();
    return module;
  }

  module(file: string): Promise<vm.Module> {
    const module = this.#modules.get(file) ?? this.#compile(file);
    this.#modules.set(file, module);
    return module;
  }

  #read(file: string): string {
    return decodeTextFile(fs.readFileSync(this.#copies?.[file] ?? file)).text;
  }

  #resolve(name: string, from: string): string {
    const isThere = (file: string): boolean =>
      this.#copies
        ? Object.hasOwn(this.#copies, file)
        : Boolean(fs.statSync(file, { throwIfNoEntry: false })?.isFile());
    const file = importCandidates(name, from).find(isThere);
    if (file) return file;
    throw new Error(
      `${from} imports ${name}, which ${this.#copies ? 'is not among the approved files' : 'does not exist'}`,
    );
  }

  async #imported(name: string, from: string): Promise<vm.Module> {
    if (isLocalImport(name)) return this.module(this.#resolve(name, from));
    if (isBuiltin(name)) return moduleOf(await import(name));
    // The running clawback, so that a project needs no copy of the package.
    if (name === 'clawback')
      return moduleOf(await import(pathToFileURL(path.join(packageRoot(), 'dist/index.js')).href));
    if (name === 'clawback:define-hook') return moduleOf({ defineHook });
    const { resolve } = await import('import-meta-resolve');
    return moduleOf(await import(resolve(name, pathToFileURL(from).href)));
  }

  #require(file: string, code = this.#read(file)): Exports {
    if (file.endsWith('.json')) return JSON.parse(code);
    const known = this.#required.get(file);
    if (known) return known.exports;
    const module = { exports: {} };
    this.#required.set(file, module);
    const require = (name: string): unknown => {
      if (name === 'clawback') return { defineHook };
      return isLocalImport(name) ? this.#require(this.#resolve(name, file)) : createRequire(file)(name);
    };
    const scope = { module, exports: module.exports, require, __filename: file, __dirname: path.dirname(file) };
    vm.compileFunction(code, Object.keys(scope), { filename: file })(...Object.values(scope));
    return module.exports;
  }

  async #compile(file: string): Promise<vm.Module> {
    let code = this.#read(file);
    if (/\.[cm]?ts$/.test(file)) {
      const { transform } = await import('sucrase');
      code = transform(code, { transforms: ['typescript'], disableESTransforms: true, filePath: file }).code;
    }
    if (!/\.m[jt]s$/.test(file) && (/\.(cjs|json)$/.test(file) || !IS_ES_MODULE.test(code))) {
      const exports = this.#require(file, code);
      return moduleOf({ default: exports, ...(file.endsWith('.json') ? {} : exports) });
    }
    // Most scripts want nothing else of the library, which would take longer to load than they take to run.
    const light = code.replace(IMPORTS_ONLY_DEFINE_HOOK, (line) => line.replace(/clawback(?=.$)/, '$&:define-hook'));
    return new vm.SourceTextModule(light, {
      identifier: file,
      initializeImportMeta: (meta) =>
        Object.assign(meta, { url: pathToFileURL(file).href, filename: file, dirname: path.dirname(file) }),
      importModuleDynamically: (name) => this.evaluated(this.#imported(name, file)),
    });
  }
}

/** Runs a script, and returns its default export. */
export async function loadModule(script: string, copies: Record<string, string> | undefined): Promise<unknown> {
  const loader = new Loader(copies);
  const { namespace } = await loader.evaluated(loader.module(script));
  return (namespace as Exports).default;
}

// The start of every program in `dist/bin`. It loads the bundle's chunks itself: Node's own loader spends longer
// looking for each one than it takes to run, and can keep no compiled code.
import fs from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { CODE_CACHE } from '../platform/runtime/code-cache.ts';

type Body = (exports: unknown, require: (name: string) => unknown, module: object, filename: string) => void;

const PARAMETERS = 'exports, require, module, __filename';
const chunks = path.join(__dirname, '../chunks');
const cache = path.join(__dirname, '../..', CODE_CACHE);
const loaded = new Map<string, { exports: unknown }>();
const uncached = new Map<string, vm.Script>();

const cacheFile = (name: string): string => `${cache}/${name}-${process.version}-${process.arch}`;

/** V8 can crash on damaged code, and a hash would cost the loading of `node:crypto`. So a file holds its code twice. */
function cachedCode(name: string): Buffer | undefined {
  try {
    const bytes = fs.readFileSync(cacheFile(name));
    const code = bytes.subarray(0, bytes.length >> 1);
    return code.length > 0 && code.equals(bytes.subarray(code.length)) ? code : undefined;
  } catch {
    return undefined;
  }
}

/** At the end, V8 has compiled the functions that ran too. */
function saveCode(): void {
  try {
    // Under sudo, root's files in the user's package would stop its next upgrade.
    if (uncached.size === 0 || fs.statSync(chunks).uid !== process.getuid?.()) return;
    fs.mkdirSync(cache, { recursive: true });
    fs.accessSync(cache, fs.constants.W_OK);
    for (const [name, script] of uncached) {
      const code = script.createCachedData();
      fs.writeFileSync(cacheFile(name), Buffer.concat([code, code]));
    }
  } catch {
    // On a read-only or full disk, the next start is only slower.
  }
}

function compile(name: string, filename: string): Body {
  const source = fs.readFileSync(filename, 'utf8');
  // A `vm.Script` cannot use `import()`.
  if (source.includes('import(')) return new Function(PARAMETERS, `${source}\n//# sourceURL=${name}`) as Body;
  const cachedData = cachedCode(name);
  const script = new vm.Script(`(function (${PARAMETERS}) {${source}\n})`, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) uncached.set(name, script);
  return script.runInThisContext();
}

function requireInChunk(name: string): unknown {
  if (name.startsWith('./')) return loadChunk(name.slice(2));
  // Some built-in modules are asked for at each use.
  const known = loaded.get(name) ?? { exports: require(name) };
  loaded.set(name, known);
  return known.exports;
}

export function loadChunk(name: string): unknown {
  const known = loaded.get(name);
  if (known) return known.exports;
  const filename = `${chunks}/${name}`;
  const chunk = { exports: {} };
  loaded.set(name, chunk);
  try {
    compile(name, filename)(chunk.exports, requireInChunk, chunk, filename);
  } catch (error) {
    loaded.delete(name);
    throw error;
  }
  return chunk.exports;
}

process.on('exit', saveCode);

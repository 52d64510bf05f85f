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
const hasCache = fs.existsSync(cache);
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
  const cachedData = hasCache ? cachedCode(name) : undefined;
  const script = new vm.Script(`(function (${PARAMETERS}) {${source}\n})`, { filename, cachedData });
  if (hasCache && (!cachedData || script.cachedDataRejected)) uncached.set(name, script);
  return script.runInThisContext();
}

const requireInChunk = (name: string): unknown => (name.startsWith('./') ? loadChunk(name.slice(2)) : require(name));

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

if (hasCache) process.on('exit', saveCode);

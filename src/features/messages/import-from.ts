import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { resolve } from 'import-meta-resolve';

/** The file that `from` would get for a name, whether it uses `require` or `import`. */
export function resolveFrom(from: string, name: string): string | undefined {
  const ways = [() => createRequire(from).resolve(name), () => fileURLToPath(resolve(name, pathToFileURL(from).href))];
  for (const way of ways) {
    try {
      return way();
    } catch {
      // A package may offer itself to only one of the two.
    }
  }
  return undefined;
}

export async function importDefault(file: string): Promise<unknown> {
  const loaded = await import(pathToFileURL(file).href);
  // CommonJS that was compiled from an ES module has its default one level down.
  return loaded.default?.default ?? loaded.default ?? loaded;
}

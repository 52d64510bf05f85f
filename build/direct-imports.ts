import fs from 'node:fs';
import path from 'node:path';
import { type Plugin, transform } from 'esbuild';
import { libraries } from './entries.ts';
import { checkout } from './files.ts';

const withoutTypes = async (file: string): Promise<string> =>
  (await transform(fs.readFileSync(file, 'utf8'), { loader: 'ts' })).code;

const namesIn = (list: string): string[] => list.split(',').flatMap((name) => name.trim() || []);

/** The file that a library's name, or the path of a feature's `index.ts`, stands for. */
function frontDoorOf(specifier: string, importer: string): string | undefined {
  const library = /^clawback(?:\/(\w+))?$/.exec(specifier);
  if (library) return path.join(checkout, libraries[library[1] ?? 'index'] ?? '');
  return /\/features\/[\w-]+\/index\.ts$/.test(specifier) ? path.resolve(importer, '..', specifier) : undefined;
}

const exported = new Map<string, Promise<string>>();

/** The file that holds a name which a front door exports. */
async function sourceOf(name: string, door: string): Promise<string> {
  const code = exported.get(door) ?? withoutTypes(door);
  exported.set(door, code);
  for (const [, list = '', from = ''] of (await code).matchAll(/^(?:import|export) \{([^}]*)\} from "(.*)";/gm)) {
    if (!namesIn(list).includes(name)) continue;
    const inner = frontDoorOf(from, door);
    return inner ? sourceOf(name, inner) : path.resolve(door, '..', from);
  }
  throw new Error(`${path.relative(checkout, door)} does not export ${name}`);
}

/**
 * Commands import from `clawback` or from a feature's `index.ts`, and would load all of it at every start: esbuild splits
 * code by file, not by name. So each name is imported from the file that holds it.
 */
export const directImports: Plugin = {
  name: 'direct imports',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
      if (!/^(scripts|src\/cli)\//.test(path.relative(checkout, file))) return undefined;
      // A chunk is run as the body of a function, where a #! line cannot stand.
      let code = (await withoutTypes(file)).replace(/^#!.*\n/, '');
      for (const [statement, list = '', from = ''] of code.matchAll(/^import \{([^}]*)\} from "(.*)";/gm)) {
        const door = frontDoorOf(from, file);
        if (!door) continue;
        const direct = async (name: string): Promise<string> =>
          `import { ${name} } from ${JSON.stringify(await sourceOf(name.split(' ')[0] ?? '', door))};`;
        const imports = await Promise.all(namesIn(list).map(direct));
        code = code.replace(statement, () => imports.join('\n'));
      }
      return { contents: code };
    });
  },
};

import fs from 'node:fs';
import path from 'node:path';
import { type Plugin, transform } from 'esbuild';
import { libraries } from './entries.ts';
import { checkout } from './files.ts';

const withoutTypes = async (file: string): Promise<string> =>
  (await transform(fs.readFileSync(file, 'utf8'), { loader: 'ts' })).code;

const namesIn = (list: string): string[] => list.split(',').flatMap((name) => name.trim() || []);

/** For each name that a library exports, the file that it comes from. */
async function sourcesOf(library: string): Promise<Map<string, string>> {
  const file = path.join(checkout, libraries[library] ?? '');
  const found = [...(await withoutTypes(file)).matchAll(/^(?:import|export) \{([^}]*)\} from "(.*)";/gm)];
  return new Map(
    found.flatMap(([, list = '', from = '']) =>
      namesIn(list).map((name): [string, string] => [name, path.resolve(file, '..', from)]),
    ),
  );
}

/**
 * The scripts import from `clawback`, and would load all of it at every start: esbuild splits code by file, not by
 * name. So each name is imported from the file that holds it.
 */
export const directImports: Plugin = {
  name: 'direct imports',
  async setup({ onLoad }) {
    const sources = { clawback: await sourcesOf('index'), 'clawback/cli': await sourcesOf('cli') };
    onLoad({ filter: /\/scripts\/[^/]+\.ts$/ }, async ({ path: file }) => {
      if (path.dirname(file) !== path.join(checkout, 'scripts')) return undefined;
      const direct = (_: string, list: string, library: keyof typeof sources): string =>
        namesIn(list)
          .map((name) => {
            const source = sources[library].get(name.split(' ')[0] ?? '');
            if (!source) throw new Error(`${library} does not export ${name}`);
            return `import { ${name} } from ${JSON.stringify(source)};`;
          })
          .join('\n');
      // A chunk is run as the body of a function, where a #! line cannot stand.
      const code = (await withoutTypes(file)).replace(/^#!.*\n/, '');
      return { contents: code.replace(/^import \{([^}]*)\} from "(clawback(?:\/cli)?)";/gm, direct) };
    });
  },
};

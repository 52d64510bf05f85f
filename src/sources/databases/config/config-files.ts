import fs from 'node:fs';

/** The names that can lead to a database, and what else is read when one of them is there. */
const MARKERS: [RegExp, string[]][] = [
  [/^\.env(\.local|\.dev(elopment)?(\.local)?)?$|^(docker-)?compose(\.override|\.dev)?\.ya?ml$/, []],
  [/^(drizzle|prisma)\.config\.|^knexfile\.|^alembic\.ini$|^schema\.prisma$|^manage\.py$/, []],
  [/^prisma$/, ['prisma/schema.prisma', 'prisma/schema/schema.prisma', 'prisma/.env']],
  [/^Gemfile$/, ['config/database.yml']],
  [/^artisan$/, ['config/database.php']],
  [/^mix\.exs$/, ['config/dev.exs']],
  [/^supabase$/, ['supabase/config.toml']],
];

/** Where a repository with several parts keeps those that have a database. */
const PARTS = /^(api|app|backend|client|db|database|frontend|server|site|src|web|www)$/;
const GROUPS = /^(apps|packages|services)$/;
const MOST_IN_GROUP = 40;

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

/** By folder, the files in it that may name a database, whether or not they exist. No file is opened. */
export function configFiles(root: string): Map<string, string[]> {
  const top = namesIn(root);
  const parts = top.flatMap((name) => {
    if (!GROUPS.test(name)) return PARTS.test(name) ? name : [];
    return namesIn(`${root}/${name}`)
      .slice(0, MOST_IN_GROUP)
      .map((part) => `${name}/${part}`);
  });
  const found = new Map<string, string[]>();
  for (const folder of [root, ...parts.map((part) => `${root}/${part}`)]) {
    const names = folder === root ? top : namesIn(folder);
    const files = names.flatMap((name) =>
      MARKERS.flatMap(([marker, more]) => (marker.test(name) ? [name, ...more] : [])),
    );
    if (files.includes('manage.py'))
      for (const name of names.filter((each) => !each.includes('.')))
        files.push(
          `${name}/settings.py`,
          ...namesIn(`${folder}/${name}/settings`).map((file) => `${name}/settings/${file}`),
        );
    if (files.length > 0) found.set(folder, files);
  }
  return found;
}

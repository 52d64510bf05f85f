import { catalog, everyday } from './catalog/index.ts';
import { type CatalogEntry, leavesOf } from './command.ts';

type OverviewRow = [term: string, text: string];

const WIDTH = 20;

const line = ([term, text]: OverviewRow): string => `  ${term.padEnd(WIDTH)}${text}`;
const summaryOf = ({ name, aliases = [], summary }: CatalogEntry): OverviewRow => [
  [name, ...aliases].join(', '),
  summary,
];

/** The first example of these commands that shows more than a name, if any does. */
async function exampleOf(entries: CatalogEntry[]): Promise<OverviewRow> {
  let example: string | undefined;
  for (const entry of entries) {
    example = leavesOf(entry.name, (await entry.load()).default)[0]?.command.examples[0];
    if (example !== `clawback ${entry.name}`) break;
  }
  return ['', `$ ${example}`];
}

/** What `--help` prints when no command is named. Its examples are the commands' own. */
export async function overview(programName: string, description: string, options: OverviewRow[]): Promise<string> {
  const shown = catalog.flatMap(({ commands }) => commands).filter(({ internal }) => !internal);
  const first = everyday.flatMap((name) => shown.filter((entry) => entry.name === name));
  const sections: [string, OverviewRow[]][] = [
    ['Every day', (await Promise.all(first.map(async (entry) => [summaryOf(entry), await exampleOf([entry])]))).flat()],
  ];
  for (const { title, commands } of catalog) {
    const rest = commands.filter((entry) => shown.includes(entry) && !first.includes(entry));
    if (rest.length > 0) sections.push([title, [...rest.map(summaryOf), await exampleOf(rest)]]);
  }
  sections.push(['Options', options]);
  if (programName === 'ckpt') {
    const letters = shown.flatMap(({ letter, name }): OverviewRow[] => (letter ? [[letter, name]] : []));
    sections.push(['Short forms', [...letters, ['h', 'help']]]);
  }
  return [
    `Usage: ${programName} [options] [command]`,
    description,
    ...sections.map(([title, rows]) => [`${title}:`, ...rows.map(line)].join('\n')),
    `"${programName} help COMMAND" shows a command's arguments, options and examples.\n`,
  ].join('\n\n');
}

import { catalog, everyday, waysBack } from './catalog/index.ts';

type OverviewRow = [term: string, text: string];

const shown = catalog.map(({ title, commands }) => ({ title, commands: commands.filter(({ internal }) => !internal) }));
const entries = shown.flatMap(({ commands }) => commands);

const section = (title: string, rows: OverviewRow[]): string =>
  [title, ...rows.map(([term, text]) => `  ${term.padEnd(18)}${text}`)].join('\n');

function shortForms(programName: string): string[] {
  const letters = entries.flatMap(({ letter, name }) => (letter ? `${letter} ${name}` : []));
  return programName === 'ckpt' ? [`Short forms: ${[...letters, 'h help'].join(', ')}`] : [];
}

/** What `--help` prints when no command is named. It fits 80 columns and 24 rows. */
export function overview(programName: string, description: string): string {
  const first = everyday.flatMap((name) => entries.filter((entry) => entry.name === name));
  return `${[
    `Usage: ${programName} [options] [command]\n${description}`,
    section('Which way back?', waysBack),
    section(
      'Every day:',
      first.map(({ name, summary }) => [name, summary]),
    ),
    ...shortForms(programName),
    `Every command: ${programName} help --all    One command: ${programName} help COMMAND`,
  ].join('\n\n')}\n`;
}

/** What `help --all` prints. */
export function allCommands(programName: string, options: OverviewRow[]): string {
  return `${[
    `Usage: ${programName} [options] [command]`,
    ...shown.map(({ title, commands }) =>
      section(
        `${title}:`,
        commands.map(({ name, aliases = [], summary }) => [[name, ...aliases].join(', '), summary]),
      ),
    ),
    section('Options:', options),
    ...shortForms(programName),
    `"${programName} help COMMAND" shows a command's arguments, options and examples.`,
  ].join('\n\n')}\n`;
}

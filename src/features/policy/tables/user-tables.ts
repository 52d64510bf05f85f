import path from 'node:path';
import { peekText } from '../../../platform/text/peek-text.ts';
import type { PolicyContext } from '../policy-context.ts';
import { entriesOf, statOf } from '../shell/paths-of.ts';
import type { ParsedTable } from './parse-table.ts';
import type { RuleTable } from './table.ts';

/** The last reading of each file. The parsers take longer to load than all the rest of a verdict. */
const readings = new Map<string, ParsedTable & { text: string }>();

/** The tables in `rules/`, of the user and of the project. A table can only stop more, so it needs no approval. */
export async function userTables({
  context,
  project,
}: Pick<PolicyContext, 'context' | 'project'>): Promise<RuleTable[]> {
  const folders = [path.join(context.home, 'rules'), ...(project ? [path.join(project.root, '.clawback/rules')] : [])];
  const files = folders
    .filter(statOf)
    .flatMap((folder) =>
      entriesOf(folder).flatMap(({ name }) => (name.endsWith('.toml') ? path.join(folder, name) : [])),
    );
  const tables: RuleTable[] = [];
  for (const file of files) {
    const found = peekText(file);
    if (!found?.whole) {
      context.warn(`${file} cannot be read, or is larger than 256 KB, so its rules do not hold.`);
      continue;
    }
    let reading = readings.get(file);
    if (reading?.text !== found.text) {
      reading = { ...(await import('./parse-table.ts')).parseTable(file, found.text, context), text: found.text };
      readings.set(file, reading);
    }
    for (const mistake of reading.mistakes) context.warn(mistake);
    if (reading.table) tables.push(reading.table);
  }
  return tables;
}

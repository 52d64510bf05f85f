import { fromRaw } from '../../platform/text/raw-path.ts';
import type { SchemaObject } from '../databases/state.ts';
import { type MysqlSession, quoted } from './connect.ts';
import type { TableShape } from './table-rows.ts';

/** The names of the tables that a restore works with begin so. They sort last, and so are locked last. */
export const SCRATCH = '~clawback_';
/** Other engines, such as FEDERATED, keep their rows elsewhere, and would fetch them from there. */
const LOCAL_ENGINES = /^(InnoDB|MyISAM|Aria|MEMORY|CSV|ARCHIVE|RocksDB)$/i;

/** A name as the server quotes it. */
export const QUOTED_NAME = '`(?:[^`]|``)+`';
const unquoted = (name: string): string => fromRaw(name.slice(1, -1).replaceAll('``', '`'));
const CONSTRAINT = new RegExp(`,\n  (CONSTRAINT (${QUOTED_NAME}) (FOREIGN KEY|CHECK) [^\n]*?)(?=,?\n)`, 'g');
const PARENT = new RegExp(`\\) REFERENCES (${QUOTED_NAME}) \\(`);
const NAMES = `\\(((?:${QUOTED_NAME}(?:, ?)?)+)\\)`;
/** Gives its own columns, and then its parent's. */
export const FOREIGN_KEY = new RegExp(`FOREIGN KEY ${NAMES} REFERENCES \\S.*? ${NAMES}`);
const COLLATED = new RegExp(`^(  ${QUOTED_NAME} \\w+(?:\\((?:'[^']*'|[^')])*\\))?) COLLATE (\\w+)`, 'gm');
const INDEX = new RegExp(`^  KEY (${QUOTED_NAME})( \\(.*\\)),?$`, 'gm');
const NEXT_NUMBER = /(\n\) ENGINE=\w+[^\n']*?) AUTO_INCREMENT=(\d+)/;

export const tableKey = (name: string): string => `TABLE ${name}`;
export const tableName = (key: string): string => key.slice(tableKey('').length);

export interface ListedTable {
  name: string;
  kind: 'table' | 'view' | 'sequence';
  /** What of it is not saved. */
  omitted?: 'all' | 'history';
}

export async function listTables(session: MysqlSession): Promise<ListedTable[]> {
  const rows = await session.select<'name' | 'type' | 'engine'>(
    `SELECT TABLE_NAME AS name, TABLE_TYPE AS type, ENGINE AS engine FROM information_schema.TABLES
     WHERE TABLE_SCHEMA = DATABASE() ORDER BY CAST(TABLE_NAME AS BINARY)`,
  );
  return rows.flatMap(({ name, type, engine }): ListedTable | [] => {
    if (name.startsWith(SCRATCH)) return [];
    const kind = type.endsWith('VIEW') ? 'view' : type === 'SEQUENCE' ? 'sequence' : 'table';
    const isElsewhere = kind === 'table' && !LOCAL_ENGINES.test(engine);
    return {
      name: fromRaw(name),
      kind,
      omitted: isElsewhere ? 'all' : type === 'SYSTEM VERSIONED' ? 'history' : undefined,
    };
  });
}

/** MySQL shows the collation that a column has from its table. Made from those words, it would be the column's own. */
function withoutInherited(definition: string): string {
  const [, inherited] = /\n\) [^\n']* COLLATE=(\w+)/.exec(definition) ?? [];
  return definition.replace(COLLATED, (whole, column, collation) => (collation === inherited ? column : whole));
}

/** An index that the server made for a foreign key is replaced when the key is made again, unless it has been named. */
function keepingIndex(definition: string, clause: string): string {
  const ending = ` (${FOREIGN_KEY.exec(clause)?.[1]?.replaceAll('`, `', '`,`')})`;
  const indexes = [...definition.matchAll(INDEX)].filter(([, , columns]) => columns === ending);
  return indexes.map(([, name]) => `, RENAME INDEX ${name} TO ${name}`).join('');
}

/**
 * A table's definition, and then its constraints whose names no two tables may share, so that the table can be made a
 * second time beside itself. `counter` is the next number of its AUTO_INCREMENT column.
 */
export async function readTable(
  session: MysqlSession,
  name: string,
): Promise<{ objects: SchemaObject[]; counter?: string }> {
  const [, shown = ''] = await session.first(`SHOW CREATE TABLE ${quoted(name)}`);
  const constraints: SchemaObject[] = [];
  const create = withoutInherited(shown)
    .replace(NEXT_NUMBER, '$1')
    .replace(CONSTRAINT, (whole, clause: string, own, kind: string) => {
      if (kind === 'CHECK' && session.isMariaDb) return whole;
      const parent = kind === 'CHECK' ? undefined : PARENT.exec(clause)?.[1];
      constraints.push({
        key: `${kind} ${quoted(name)}.${own}`,
        kind: kind.toLowerCase(),
        name: unquoted(own),
        create: `ALTER TABLE ${quoted(name)} ADD ${clause}`,
        drop: `ALTER TABLE ${quoted(name)} DROP ${kind} ${own}${keepingIndex(shown, clause)}`,
        needs: [name, ...(parent ? [unquoted(parent)] : [])].map(tableKey),
      });
      return '';
    });
  const counter = NEXT_NUMBER.exec(shown)?.[2] ?? (/^ {2}`[^'\n]* AUTO_INCREMENT\b/m.test(shown) ? '1' : undefined);
  return { objects: [{ key: tableKey(name), kind: 'table', name, create, needs: [] }, ...constraints], counter };
}

export async function shapeOf(session: MysqlSession, name: string): Promise<TableShape> {
  const all = await session.select<'Field' | 'Type' | 'Collation' | 'Extra'>(`SHOW FULL COLUMNS FROM ${quoted(name)}`);
  const stored = all.filter(({ Extra }) => !/\b(VIRTUAL|STORED|PERSISTENT)\b/.test(Extra));
  const key = await session.select<'Column_name'>(`SHOW KEYS FROM ${quoted(name)} WHERE Key_name = 'PRIMARY'`);
  const primaryKey = key.map(({ Column_name }) => stored.findIndex(({ Field }) => Field === Column_name));
  const columns = stored.map(({ Field, Type, Collation }) => ({
    name: fromRaw(Field),
    // Rows hold text in its column's own character set.
    type: fromRaw(`${Type} ${Collation.replace(/^utf8.*|_.*/, '')}`.trimEnd()),
  }));
  return { name, columns, primaryKey: primaryKey.includes(-1) ? [] : primaryKey };
}

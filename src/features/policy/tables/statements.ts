import type { Call } from '../shell/call.ts';
import { readNamed } from '../shell/read-named.ts';
import { asText, isKnown, type Word } from '../shell/word.ts';

const MOST_BYTES = 1 << 20;
const SCRIPT = /\.(c?sql|psql|pgsql|ddl|js|mongodb|cypher)$/i;
const INCLUDE = /^[ \t]*(?:\\ir?|\\include|source|\\\.)\s+([^\s;]+)/gim;

/** All that a database client is given to run: its arguments, its standard input, and the files that those name. */
function textsOf(call: Call): Word[] {
  const { args, input = '' } = call;
  const words = args.map((word) => word.replace(/^(--[a-z-]+=|-[ceQ](?=\S+\s)|-f(?=.+\.sql$))/, ''));
  const files = words.filter((word, at) => SCRIPT.test(word) || /^(-[a-zA-Z]*f|--file|-i)$/.test(args[at - 1] ?? ''));
  const read = (file: Word): Word[] => [readNamed(file, call, MOST_BYTES) ?? []].flat();
  const texts = [...words, input, ...files.flatMap(read)];
  return [...texts, ...texts.flatMap((text) => [...text.matchAll(INCLUDE)].flatMap(([, file = '']) => read(file)))];
}

/** Strings, comments, and the bodies of functions, which do not run when they are defined. */
const NOT_RUN = /'[^']*'|--[^\n]*|^#[^\n]*|\/\*[\s\S]*?(?:\*\/|$(?![\s\S]))|\bas\s+(\$\w*\$)[\s\S]*?\1/gim;
const NAME = String.raw`(?:"[^"]*"|[^\s;(,])+`;
const EVERY_ROW = String.raw`(\s+where\s+(true|1|1\s*=\s*1))?(\s+returning\s|$)`;
const EMPTIES = new RegExp(
  String.raw`^(?:drop\s+(?:database|schema|table|keyspace|owned\s+by)\s+(?:if\s+exists\s+)?(${NAME})|truncate\s+(?:table\s+)?(${NAME})|delete\s+from\s+(?:only\s+)?(${NAME})(?:\s+(?:as\s+)?\w+)??${EVERY_ROW}|match\s*\(\w+\)\s*detach\s+delete\s)`,
  'i',
);
const CREATES = new RegExp(String.raw`^create\s+(?:temp\w*\s+)?(?:table|database|schema)\s+(?!if\s)(${NAME})`, 'i');

/** The statements that take effect: those of a transaction that is rolled back do not. */
export function sqlStatements(call: Call): string[] {
  const parts = textsOf(call).flatMap((text) =>
    asText(text)
      .replace(NOT_RUN, ' ')
      .replace(/^[ \t]*\\\w.*$/gm, ';$&;')
      .split(/;|^[ \t]*go[ \t]*$/im),
  );
  const kept: string[] = [];
  let begun: number | undefined;
  for (const statement of parts.map((part) => part.trim())) {
    if (/^(begin|start transaction)\s*(work|transaction)?$/i.test(statement)) begun = kept.length;
    else if (/^commit\b/i.test(statement)) begun = undefined;
    else if (/^rollback$/i.test(statement)) kept.length = begun ?? kept.length;
    else kept.push(statement.replace(/^(do\s+\$\w*\$\s*)?begin\s+/i, ''));
  }
  return kept;
}

/** The statements that put an end to a whole table or database, unless an earlier one has only just made it. */
export function emptyingStatements(call: Call): string[] {
  const made = new Set<string>();
  return sqlStatements(call).filter((statement) => {
    made.add(CREATES.exec(statement)?.[1] ?? '');
    const found = EMPTIES.exec(statement);
    return found && (statement.includes(',') || !made.has(found[1] ?? found[2] ?? found[3] ?? statement));
  });
}

export const emptiesSql = (call: Call): boolean => emptyingStatements(call).length > 0;

export const changesRows = (call: Call): boolean =>
  sqlStatements(call).some(
    (statement) =>
      /^alter\s+table\s.*\sdrop\s+(column|partition)\s/is.test(statement) ||
      (/^update\s+\S+\s+set\s/i.test(statement) && !/\swhere\s/i.test(statement)),
  );

export function emptiesRedis({ args, input = '', source }: Call): boolean {
  // Keys that another command lists, as in `redis-cli --scan | xargs redis-cli del`.
  const deletesListed =
    args.some((word) => /^(del|unlink)$/i.test(word)) && !args.every(isKnown) && /xargs|\$\(/.test(source);
  // After a command such as GET, the word is a key's name.
  const words = args.filter((_, at) => !/^(get|set|del|exists|type|ttl|keys|help|echo)$/i.test(args[at - 1] ?? ''));
  return (
    deletesListed || [...words, input].some((text) => /^flush(all|db)( a?sync)?$|redis\.p?call\(.flush/im.test(text))
  );
}

export const emptiesMongo = (call: Call): boolean =>
  textsOf(call).some((text) =>
    /\.(dropDatabase|drop)\(\s*\)|\.(deleteMany|remove)\(\s*(\{\s*\}\s*)?\)/.test(text.replace(/^[ \t]*\/\/.*/gm, '')),
  );

import type { Call } from '../call.ts';
import type { Options } from '../options.ts';
import { UNKNOWN, type Word } from '../word.ts';
import { type Inner, leading } from './inner.ts';

// Python, JavaScript, Ruby, Perl and PHP are not parsed. Well-known calls are found outside strings and comments, and
// each is turned into the shell command that does the same.

const STRING = String.raw`"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\x60[^\x60]*\x60`;
const TOKEN = new RegExp(String.raw`${STRING}|(?<=^|\s)(?:#|//).*|(?<![\w.])([\w.]{1,80})(?:\s*\(|\s(?=["']))`, 'g');
const ARGUMENT = new RegExp(String.raw`^[\s[,]*([a-z]{0,2})(${STRING})(\s*(?:[+%]|\.format|\.\s))?`, 'i');
const HOME =
  /^\s*(?:str\()?(?:(?:pathlib\.)?Path\.home\(\)|[\w.'"():]*homedir\(\)|process\.env\.HOME|Dir\.home|os\.environ\[["']HOME["']\])\s*[,)]/;
const EXPANDS_HOME = /^\s*(?:os\.path\.expanduser|File\.expand_path)\(/;

/** The string literals with which a list of arguments starts. */
function literals(code: string): Word[] {
  const words: Word[] = [];
  let rest = code;
  for (let found = ARGUMENT.exec(rest); found; found = ARGUMENT.exec(rest)) {
    const [whole, prefix = '', quoted = '', joined] = found;
    const quotes = /^("""|''')./s.test(quoted) ? 3 : 1;
    const text = quoted
      .slice(quotes, -quotes)
      .replace(/\\(["'\\n])/g, (_, sign: string) => (sign === 'n' ? '\n' : sign));
    const filled = text.replace(/f/i.test(prefix) || joined ? /\{[^}]*\}|%s/g : /[$#]\{[^}]*\}/g, UNKNOWN);
    words.push(joined?.includes('+') ? filled + UNKNOWN : filled);
    rest = rest.slice(whole.length);
    if (joined) break;
  }
  return words;
}

function runs(rest: string): Inner | undefined {
  const words = literals(rest);
  if (words.length === 1) return { script: words[0], words: [] };
  return words.length > 0 ? { words } : undefined;
}

const deletes =
  (options: string) =>
  (rest: string): Inner | undefined => {
    const [file] = HOME.test(rest) ? ['~'] : literals(rest.replace(EXPANDS_HOME, ''));
    if (file === undefined) return undefined;
    const fromHome = file.startsWith('~') && (HOME.test(rest) || EXPANDS_HOME.test(rest));
    return fromHome
      ? { script: `rm ${options} ~/"$1"`, words: [file.slice(2)] }
      : { words: ['rm', options, '--', file] };
  };

type Meaning = [
  name: RegExp,
  needs: RegExp,
  toCommand: (rest: string, code: string, name: string) => Inner | undefined,
];

const urlIn = (code: string): Word[] =>
  /\b(postgres\w*|mysql|rediss?|mongodb\S*?):\/\/[^\s"'`]+/.exec(code)?.slice(0, 1) ?? [UNKNOWN];
const ANY = /^/;

const MEANINGS: Meaning[] = [
  [/^(\w*\.)?(system|popen)$|^subprocess\.\w+$|^(shell_exec|passthru)$|(^|\.)(exec|execFile|spawn)Sync$/, ANY, runs],
  [/(^|\.)(run|call|check_call|check_output|Popen|exec|execFile|spawn)$/, /subprocess|child_process/, runs],
  [/(^|\.)(rmtree|remove_tree|rm_rf?|rmSync|rmdirSync)$|^fs\.(promises\.)?rm$/, ANY, deletes('-r')],
  [/^(os\.(remove|unlink)|unlink|File\.delete)$|(^|\.)unlinkSync$/, ANY, deletes('-f')],
  [
    /^(requests|httpx|axios)\.delete$/,
    ANY,
    (rest) => ({ words: ['curl', '-X', 'DELETE', literals(rest)[0] ?? UNKNOWN] }),
  ],
  [
    /^fetch$/,
    /method["']?:\s*["']delete/i,
    (rest) => ({ words: ['curl', '-X', 'DELETE', literals(rest)[0] ?? UNKNOWN] }),
  ],
  [
    /\.(execute|query)$/,
    /psycopg|asyncpg|pymysql|mysql|["']pg["']|postgres/i,
    (rest, code) => ({ words: ['psql', ...urlIn(code), '-c', literals(rest)[0] ?? ''] }),
  ],
  [/\.flush(all|db)$/i, /redis/i, (_, code) => ({ words: ['redis-cli', '-u', ...urlIn(code), 'flushall'] })],
  [
    /\.(drop_database|dropDatabase)$/,
    /mongo/i,
    (_, code) => ({ words: ['mongosh', ...urlIn(code), '--eval', 'db.dropDatabase()'] }),
  ],
  [
    /\.(delete|terminate)(_\w+)?$/,
    /\bboto3\b/,
    (_rest, _code, name) => ({ words: ['aws', 'sdk', `${name.replace(/.*\./, '').replaceAll('_', '-')}-`] }),
  ],
];

/** The commands that a piece of code plainly runs, or does the work of. */
export function commandsInCode(code: string): Inner[] {
  return [...code.matchAll(TOKEN)].flatMap(({ 0: whole, 1: name, index }) => {
    if (name === undefined) return [];
    const meaning = MEANINGS.find(([names, needs]) => names.test(name) && needs.test(code));
    const rest = code.slice(index + whole.length, index + whole.length + 4000);
    return meaning?.[2](rest, code, name) ?? [];
  });
}

export const codeOptionsOf = ({ name }: Call): string =>
  name.startsWith('python') ? '-c' : name === 'php' ? '-r' : '-e -E --eval -p --print';

export const interpreterOptions = (call: Call): Options =>
  leading(call.args, `${codeOptionsOf(call)} -r --require --import --env-file --env-file-if-exists -d -W -X -I`);

/** `python -c`, `node -e` and their kind, or the same code on standard input. */
export function inlineCode(call: Call): Inner[] {
  const options = interpreterOptions(call);
  const code = options.values(codeOptionsOf(call)).join('\n') || ((options.operands[0] ?? '-') === '-' && call.input);
  return code ? commandsInCode(code) : [];
}

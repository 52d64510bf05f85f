import { type DatabaseAddress, type DatabaseEngine, parseDatabaseUrl, sqliteAddress, UNCLEAR } from './address.ts';
import type { Variables } from './variables.ts';

// Configuration that is written as code is matched as text, and never run.

const VARIABLE =
  /\b(?:env|environ|getenv|get_env|fetch_env|config)\b(?:\.(?:get|fetch|str|db))?!?(?:\.|[[(]\s*["'])(\w+)["']?/i;
const LITERAL = /(["'`])(.*?)\1/;

/** The value of `process.env.NAME ?? "default"`, of its kind in other languages, or of a plain string. */
export function valueOfCode(code: string, variables: Variables): string | undefined {
  const [read = '', name] = VARIABLE.exec(code) ?? [];
  const literal = LITERAL.exec(code.slice(code.indexOf(read) + read.length))?.[2];
  return (name && variables[name]) || literal;
}

export const withoutComments = (text: string): string => text.replace(/^[ \t]*(#|\/\/).*$/gm, '');

/** The code after the first `key:` or `key =`, up to the next key. */
function codeOf(text: string, keys: string): string | undefined {
  const found = new RegExp(`(?:^|[\\s{,"'])(?:${keys})["']?\\s*[:=]\\s*(.+)`, 'i').exec(text);
  return found?.[1]?.replace(/,\s*["']?\w+["']?\s*:.*/, '');
}

/** The address in a block of settings with the usual keys. Undefined if it has none of them. */
export function addressInCode(
  text: string,
  engine: DatabaseEngine,
  variables: Variables,
  folder: string,
): DatabaseAddress | undefined {
  const codes = [
    'url|connectionString',
    'host|hostname',
    'database|name|storage',
    'port',
    'user|username',
    'password',
  ].map((keys) => codeOf(text, keys));
  const [url, host, name, port, user, password] = codes.map((code) => code && valueOfCode(code, variables));
  if (codes.slice(0, 3).every((code) => code === undefined)) return undefined;
  if (url && /^\w[\w+]+:/.test(url)) return parseDatabaseUrl(url, folder);
  if (engine === 'sqlite') return sqliteAddress(url ?? name ?? '', folder);
  if (codes[0] !== undefined || (codes[1] !== undefined && host === undefined)) return { ...UNCLEAR, engine };
  return {
    engine,
    host: host || undefined,
    port: Number(port ?? /\d+/.exec(codes[3] ?? '')?.[0]) || undefined,
    name,
    user,
    password,
  };
}

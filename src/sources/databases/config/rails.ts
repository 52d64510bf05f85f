import { load } from 'js-yaml';
import { type Fields, isTable } from '../../../platform/text/json-values.ts';
import { type DatabaseAddress, engineNamed, parseDatabaseUrl, sqliteAddress, UNCLEAR } from './address.ts';
import { valueOfCode } from './code-settings.ts';
import { type FrameworkReader, firstFile } from './framework.ts';
import { type Variables, withEnvFiles } from './variables.ts';

const COMPUTED = 'computed-by-erb';

function withoutErb(text: string, variables: Variables): string {
  return text.replace(/<%(=?)(.*?)%>/gs, (_, prints: string, code: string) => {
    if (!prints) return '';
    const value = /\bENV\b/.test(code) ? (valueOfCode(code, variables) ?? '') : COMPUTED;
    // Only the characters of a password could break the YAML around it.
    return value.replace(/[^\w:/@.?=&%+-]|^[^\w/]|:$/g, (character) => `_erb${character.charCodeAt(0)}_`);
  });
}

const unescaped = (value: unknown): string | undefined =>
  String(value ?? '').replace(/_erb(\d+)_/g, (_, code) => String.fromCharCode(code)) || undefined;

function addressOf(entry: Fields, url: unknown, folder: string): DatabaseAddress {
  if (typeof url === 'string' && url) return parseDatabaseUrl(unescaped(url) ?? '', folder);
  const [adapter, named, socket, port, name, user, password] = [
    'adapter',
    'host',
    'socket',
    'port',
    'database',
    'username',
    'password',
  ].map((key) => unescaped(entry[key]));
  const engine = engineNamed(adapter);
  const host = named === undefined || named === 'localhost' ? (socket ?? named) : named;
  if (engine === 'sqlite') return sqliteAddress(name ?? '', folder);
  const unclear = host?.includes(COMPUTED) || name?.includes(COMPUTED);
  return { engine, host, port: Number(port) || undefined, name, user, password, ...(unclear && { unclear }) };
}

export const rails: FrameworkReader = ({ folder, env, environment }) => {
  const name = environment ?? env.RAILS_ENV ?? env.RACK_ENV ?? 'development';
  const loadsEnvFiles = firstFile(folder, ['Gemfile'])?.text.includes('dotenv') ?? true;
  const files = [`.env.${name}.local`, ...(name === 'test' ? [] : ['.env.local']), `.env.${name}`, '.env'];
  const variables = withEnvFiles(env, folder, loadsEnvFiles ? files : []);
  let section: unknown;
  try {
    const all = load(withoutErb(firstFile(folder, ['config/database.yml'])?.text ?? '', variables), { json: true });
    section = isTable(all) ? all[name] : undefined;
  } catch {
    return [UNCLEAR];
  }
  if (!isTable(section)) return variables.DATABASE_URL ? [parseDatabaseUrl(variables.DATABASE_URL, folder)] : [];
  const values = Object.values(section);
  const entries = values.every(isTable) ? values : [section];
  // DATABASE_URL overrides the primary database of every environment, the tests' included.
  return entries.map((entry, at) => addressOf(entry, entry.url || (at === 0 && variables.DATABASE_URL), folder));
};

import path from 'node:path';
import { listIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';

export interface NamedCheck {
  command: string;
  /** The file that names it. */
  source: string;
}

const CHECKS = ['validate', 'verify', 'check', 'test', 'lint', 'typecheck'];
const RUNNERS = { 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn', 'bun.lock': 'bun', 'bun.lockb': 'bun' };

function scriptsIn(text: string, runner: string): string[] {
  const { scripts } = JSON.parse(text);
  // `npm init` writes a test script that only fails.
  const names = CHECKS.filter(
    (name) => typeof scripts?.[name] === 'string' && !/no test specified/.test(scripts[name]),
  );
  return names.map((name) => (runner === 'npm' && name === 'test' ? 'npm test' : `${runner} run ${name}`));
}

const targetsIn = (text: string, program: string): string[] =>
  CHECKS.filter((name) => new RegExp(`^${name} *:(?!:?=)`, 'm').test(text)).map((name) => `${program} ${name}`);

/** The checks that the project's own files define. None is inferred from the project's language. */
export function namedChecks(root: string): NamedCheck[] {
  const present = listIfPresent(root).sort();
  const runner = Object.entries(RUNNERS).find(([lock]) => present.includes(lock))?.[1] ?? 'npm';
  const readers: [RegExp, (text: string) => string[]][] = [
    [/^package\.json$/, (text) => scriptsIn(text, runner)],
    [/^(?:GNUm|[Mm])akefile$/, (text) => targetsIn(text, 'make')],
    [/^\.?justfile$/i, (text) => targetsIn(text, 'just')],
    [/^composer\.json$/, (text) => scriptsIn(text, 'composer')],
  ];
  return readers.flatMap(([pattern, commandsIn]) => {
    const source = present.find((name) => pattern.test(name));
    if (!source) return [];
    try {
      const { text } = decodeTextFile(readSmallFile(path.join(root, source), 1 << 20) ?? Buffer.alloc(0));
      return commandsIn(text).map((command) => ({ command, source }));
    } catch {
      // A broken file offers nothing, and must not stop the commit that fixes it.
      return [];
    }
  });
}

import type { Call } from './call.ts';
import { Options } from './options.ts';
import { folderFrom, type Scope, UNKNOWN_DATABASE } from './scope.ts';
import { isKnown, UNKNOWN, UNSET, type Word } from './word.ts';

function changeFolder({ name, args }: Call, scope: Scope): void {
  const [target = name === 'cd' ? scope.get('HOME') : UNKNOWN] = new Options(args).operands;
  const from = scope.cwd;
  if (name === 'popd') scope.cwd = scope.folderStack.pop() ?? UNKNOWN;
  else scope.cwd = folderFrom(from, target === '-' ? scope.get('OLDPWD') : target);
  if (name === 'pushd') scope.folderStack.push(from);
  scope.set('OLDPWD', from);
}

function declare({ name, args }: Call, scope: Scope): void {
  const options = new Options(args);
  const guessed = Object.keys(UNKNOWN_DATABASE).map((variable) => `${variable}=${UNKNOWN}`);
  const hasUnknownName = name === 'export' && options.operands.some((word) => !isKnown(word.charAt(0)));
  for (const word of [...(hasUnknownName ? guessed : []), ...options.operands]) {
    const [, variable, value] = /^(\w+)(?:=(.*))?$/s.exec(word) ?? [];
    if (!variable) scope.open = true;
    else if (value !== undefined) scope.set(variable, value);
    if (variable && (name === 'export' || options.has('-x'))) scope.exported.add(variable);
  }
}

function setOptions(args: Word[], scope: Scope): void {
  // With `set -u`, a variable that is not set stops the shell, and is never taken as empty.
  if (args.some((word) => /^(-\w*u\w*|nounset)$/.test(word))) scope.open = true;
  if (args.some((word) => /^(-\w*a\w*|allexport)$/.test(word))) scope.exportsAll = true;
  if (args.includes('--')) scope.setArguments(args.slice(args.indexOf('--') + 1));
}

/** Does to the scope what one of the shell's own commands would. */
export function applyBuiltin(call: Call, scope: Scope): void {
  const { program, args } = call;
  if (['cd', 'pushd', 'popd'].includes(program)) changeFolder(call, scope);
  else if (['export', 'declare', 'typeset', 'local', 'readonly'].includes(program)) declare(call, scope);
  else if (program === 'unset') for (const name of args) scope.set(name, UNSET);
  else if (['read', 'mapfile', 'readarray', 'getopts'].includes(program)) {
    for (const name of args) scope.set(name, UNKNOWN);
  } else if (program === 'shift') scope.setArguments(scope.arguments()?.slice(Number(args[0] ?? 1)));
  else if (program === 'source' || program === '.' || (program === 'printf' && args[0] === '-v')) scope.open = true;
  else if (program === 'set') setOptions(args, scope);
}

import type { Call } from './call.ts';
import { readFind } from './find.ts';
import { Options } from './options.ts';
import { asPattern, UNKNOWN, type Word } from './word.ts';

/** What a call would print, for the few programs whose arguments tell. */
export function printedBy({ name, args, cwd, input }: Call): Word {
  if (name === 'pwd') return cwd;
  if (name === 'cat' && args.length === 0) return input ?? UNKNOWN;
  if (name === 'echo') return args.filter((word, at) => at > 0 || !/^-[neE]+$/.test(word)).join(' ');
  if (name === 'printf') {
    const [format = '', ...values] = args;
    if (/^%s(\\[n0])?$/.test(format)) return values.join('\n');
    return values.length === 0 ? format.replaceAll('\\n', '\n') : UNKNOWN;
  }
  if (name === 'find') return readFind(args).found.join('\n');
  if (name === 'ls') {
    const options = new Options(args);
    if (options.has('-d')) return options.operands.join('\n');
    if (options.operands.length === 0) return asPattern('*');
  }
  return UNKNOWN;
}

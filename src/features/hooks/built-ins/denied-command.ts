import type { Context } from '../../../context/context.ts';
import { gitCall } from '../../policy/git-call.ts';
import { parseCommand } from '../../policy/parse-command.ts';
import type { Call } from '../../policy/shell/call.ts';
import { asText } from '../../policy/shell/word.ts';

function fits(pattern: string, word: string): boolean {
  const pieces = pattern.split('*').map((piece) => piece.replace(/[^\w\s]/g, '\\$&'));
  return new RegExp(`^${pieces.join('.*')}$`, 's').test(word);
}

/** The program, then the other words in their order. Options may come between them, and a rule's options anywhere. */
function isCallOf(rule: string, call: Call): boolean {
  const [program = '', ...wanted] = rule.trim().split(/\s+/);
  if (!fits(program.slice(program.lastIndexOf('/') + 1), asText(call.name))) return false;
  const git = gitCall(call);
  const words = (git ? [git.subcommand, ...git.args] : call.args).map(asText);
  const isOption = (word: string): boolean => word.startsWith('-');
  const letters = words.filter((word) => /^-\w+$/.test(word)).join('');
  // `-rf` is also `-fr` and `-r -f`. A longer word, such as find's `-delete`, is one option.
  const hasOption = (option: string): boolean =>
    words.some((word) => fits(option, word) || word.startsWith(`${option}=`)) ||
    (/^-\w{1,3}$/.test(option) && [...option].every((letter) => letters.includes(letter)));
  const operands = wanted.filter((word) => !isOption(word));
  let next = 0;
  for (const [at, word] of words.entries()) {
    const operand = operands[next];
    if (operand === undefined || isOption(word)) continue;
    if (fits(operand, word)) next++;
    // Before the subcommand, only an option's value can stand: `npm run publish` is not `npm publish`.
    else if (next === 0 && !isOption(words[at - 1] ?? '')) return false;
  }
  return next === operands.length && wanted.filter(isOption).every(hasOption);
}

/** The part of a command line that a rule forbids, if any. Quoted text is data, and is not matched. */
export function deniedCommand(
  text: string,
  context: Context,
  { commands = [], patterns = [] }: { commands?: string[]; patterns?: string[] },
): string | undefined {
  const { calls, complete } = parseCommand(text, context);
  const expressions = patterns.map((source) => new RegExp(source));
  const matches = (line: string): boolean => expressions.some((expression) => expression.test(line));
  const found = calls.find(
    (call) => commands.some((rule) => isCallOf(rule, call)) || matches(asText([call.name, ...call.args].join(' '))),
  );
  if (found) return found.source;
  // What could not be followed is judged by its bare text.
  return !complete && (matches(text) || commands.some((rule) => text.includes(rule))) ? text : undefined;
}

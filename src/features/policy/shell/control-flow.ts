import {
  type AndOr,
  type Case,
  type For,
  forEachChild,
  type If,
  type Select,
  type SyntaxNode,
  type While,
} from 'unbash';
import { chosenItems, outcomeOf } from './conditions.ts';
import { type Expansion, expandWord } from './expand-word.ts';
import { listedBy } from './paths-of.ts';
import type { Scope } from './scope.ts';
import { BREAK, isKnown, isPattern, UNKNOWN, type Word } from './word.ts';

/** Where in a text the reader is. */
export interface ScriptPosition {
  scope: Scope;
  /** The text that the nodes' positions point into. */
  text: string;
  input?: Word;
}

export interface Visitor {
  /** Returns what the node would print. */
  visit(node: SyntaxNode, place: ScriptPosition): Word;
  expansion(place: ScriptPosition): Expansion;
  /** Half of the steps are used up. */
  isPressed(): boolean;
}

function perhaps(node: SyntaxNode, place: ScriptPosition, reader: Visitor, prepare?: (scope: Scope) => void): void {
  const branch = place.scope.fork();
  prepare?.(branch);
  reader.visit(node, { ...place, scope: branch });
  place.scope.blur(branch);
}

/** Only in a script are branches left out: a command line is called read-only by all that is written in it. */
const inScript = ({ scope }: ScriptPosition): boolean => scope.handedDown.via !== undefined;

const outcome = (node: SyntaxNode | undefined, place: ScriptPosition, reader: Visitor): boolean | undefined =>
  inScript(place) ? outcomeOf(node, reader.expansion(place)) : undefined;

export function followAndOr({ commands, operators }: AndOr, place: ScriptPosition, reader: Visitor): Word {
  let printed = '';
  let status: boolean | undefined;
  for (const [at, part] of commands.entries()) {
    const operator = operators[at - 1];
    if (status === (operator === '||')) continue;
    if (operator === '||' && status === undefined) perhaps(part, place, reader);
    else printed += reader.visit(part, place);
    status = at === 0 || status !== undefined ? outcome(part, place, reader) : undefined;
  }
  return operators.includes('||') ? UNKNOWN : printed;
}

export function followIf(node: If, place: ScriptPosition, reader: Visitor): void {
  let isCertain = true;
  const branches = [...[node, ...node.elif].map(({ clause, then }) => [clause, then]), [undefined, node.else]];
  for (const [clause, then] of branches) {
    const holds: boolean | undefined = clause ? outcome(clause, place, reader) : true;
    if (clause) perhaps(clause, place, reader);
    isCertain &&= holds !== undefined;
    if (!then || holds === false) continue;
    if (isCertain) reader.visit(then, place);
    else perhaps(then, place, reader);
    if (holds) return;
  }
}

export function followCase(node: Case, place: ScriptPosition, reader: Visitor): void {
  const chosen = inScript(place) ? chosenItems(node, reader.expansion(place)) : undefined;
  if (chosen) for (const { body } of chosen) reader.visit(body, place);
  else forEachChild(node, (child) => perhaps(child, place, reader));
}

const MOST_MATCHES = 500;
const WRITES_BY_NAME = /\b(mv|cp|ln)\s|>\s*[^\s;&|]{0,256}\$/;

function eachRound(name: string, values: Word[], body: SyntaxNode, place: ScriptPosition, reader: Visitor): void {
  const isUsed =
    place.scope.functions.size > 0 ||
    new RegExp(`\\b${name.replace(/\W/g, '')}\\b`).test(place.text.slice(body.pos, body.end));
  const distinct = isUsed ? [...new Set(values)] : values.slice(0, 1);
  // One more round of a loop that is not known shows what the first has changed.
  const rounds = distinct.length === 1 && inScript(place) ? [...distinct, ...distinct] : distinct;
  // A list that is written out is judged to its end. Counting, or a list from a file, must leave steps for what follows.
  const mayEndEarly = rounds.every((value) => /^\d+$/.test(value)) || !place.text.includes(rounds.at(-1) ?? '');
  for (const [at, value] of rounds.entries()) {
    const isLast = mayEndEarly && reader.isPressed();
    place.scope.set(name, isLast ? rounds.slice(at).join(BREAK) : value);
    perhaps(body, place, reader);
    if (isLast) return;
  }
}

export function followFor({ name, wordlist, body }: For | Select, place: ScriptPosition, reader: Visitor): void {
  const values =
    wordlist?.flatMap((word) => expandWord(word, reader.expansion(place))) ?? place.scope.arguments() ?? [];
  // A name that is made from each match, as in `mv "$f" "${f%.a}.b"`, is known only match by match.
  const { cwd, remote } = place.scope;
  const makesNames = !remote && WRITES_BY_NAME.test(place.text.slice(body.pos, body.end));
  const matches = makesNames ? values.filter(isPattern).flatMap((pattern) => listedBy(pattern, cwd)) : [];
  eachRound(
    name.value,
    values.length > 0 ? [...values, ...matches.slice(0, MOST_MATCHES)] : [UNKNOWN],
    body,
    place,
    reader,
  );
}

export function followWhile(node: While, place: ScriptPosition, reader: Visitor): void {
  const { scope, text, input = UNKNOWN } = place;
  perhaps(node.clause, place, reader);
  const reading = /\bread(?:\s+(?:-r?d\s*\S+|-r))*\s+(\w+)\s*(?:;|$|\|\|)/.exec(
    text.slice(node.clause.pos, node.clause.end),
  );
  const lines = input.split('\n').filter(Boolean);
  const within = { ...place, input: undefined };
  if (reading?.[1] && isKnown(input) && lines.length > 0) {
    eachRound(reading[1], lines, node.body, within, reader);
    return;
  }
  const args = /\bshift\b/.test(text.slice(node.pos, node.end)) ? scope.arguments() : undefined;
  if (args)
    for (const at of args.keys()) perhaps(node.body, within, reader, (each) => each.setArguments(args.slice(at)));
  else for (let round = inScript(place) ? 2 : 1; round > 0; round--) perhaps(node.body, within, reader);
}

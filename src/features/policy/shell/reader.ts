import fs from 'node:fs';
import path from 'node:path';
import {
  type Assignment,
  type Command,
  forEachChild,
  type Redirection,
  type SyntaxNode,
  type Word as WrittenWord,
} from 'unbash';
import { applyBuiltin } from './builtins.ts';
import type { Call } from './call.ts';
import {
  followAndOr,
  followCase,
  followFor,
  followIf,
  followWhile,
  type ScriptPosition,
  type Visitor,
} from './control-flow.ts';
import { type Expansion, expandValue, expandWord } from './expand-word.ts';
import { parseShell } from './globs.ts';
import type { Inner } from './inner/inner.ts';
import { isSourcing, scopeFor } from './inner/scope-for.ts';
import { unwrap } from './inner/wrappers.ts';
import { printedBy } from './printed-by.ts';
import { fileNamed, readNamed } from './read-named.ts';
import type { Scope } from './scope.ts';
import { BREAK, isKnown, isPattern, UNKNOWN, type Word } from './word.ts';

const MOST_STEPS = 8000;
const DEEPEST = 200;
const DEEPEST_SCRIPT = 8;

/** Goes through shell text in the order in which a shell would, and lists the calls in place of making them. */
export class Reader implements Visitor {
  readonly calls: Call[] = [];
  complete = true;
  cutShort = false;
  /** Scripts have steps of their own, so that a long one is no reason to deny the command that runs it. */
  readonly #steps = { line: 0, scripts: 0 };
  readonly #openScripts: string[] = [];
  readonly #written = new Map<string, Word>();
  #depth = 0;

  read(text: string, scope: Scope, input?: Word): Word {
    if (!isKnown(text)) scope.open = true;
    return this.#bounded(() => this.visit(parseShell(text), { scope, text, input }));
  }

  visit(node: SyntaxNode, place: ScriptPosition): Word {
    return this.#bounded(() => this.#follow(node, place));
  }

  expansion(place: ScriptPosition): Expansion {
    const substitute = (node: SyntaxNode): Word =>
      this.visit(node, { text: place.text, scope: place.scope.fork() }).replace(/\n$/, '');
    return { scope: place.scope, substitute };
  }

  isPressed(): boolean {
    return this.#steps[this.#budget] > MOST_STEPS / 2;
  }

  get #budget(): 'line' | 'scripts' {
    return this.#openScripts.length > 0 ? 'scripts' : 'line';
  }

  #bounded(work: () => Word): Word {
    if (++this.#steps[this.#budget] > MOST_STEPS || this.#depth > DEEPEST) {
      this.complete = false;
      this.cutShort ||= this.#budget === 'line';
      return UNKNOWN;
    }
    this.#depth++;
    const printed = work();
    this.#depth--;
    return printed;
  }

  #follow(node: SyntaxNode, place: ScriptPosition): Word {
    const { scope } = place;
    const apart = (): ScriptPosition => ({ ...place, scope: scope.fork() });
    switch (node.type) {
      case 'Script': {
        // The text of a substitution is parsed once more for each level that it lies in.
        this.#steps[this.#budget] += (node.end - node.pos) >> 10;
        if (node.errors?.length) this.complete = false;
        const within = { ...place, text: node.source ?? place.text };
        return node.commands.map((statement) => this.visit(statement, within)).join('\n');
      }
      case 'Statement':
        return this.#statement(node.command, node.background ? apart() : place);
      case 'Command':
        return this.#command(node, place);
      case 'Pipeline':
        if (node.commands.length === 1) break;
        return node.commands.reduce((input, part) => this.visit(part, { ...apart(), input }), place.input ?? UNKNOWN);
      case 'AndOr':
        return followAndOr(node, place, this);
      case 'Subshell':
      case 'CommandExpansion':
      case 'ProcessSubstitution':
        forEachChild(node, (child) => this.visit(child, apart()));
        return UNKNOWN;
      case 'Redirected':
        return this.visit(node.command, { ...place, input: this.#redirect(node.redirects, node, place) });
      case 'Function':
        scope.functions.set(node.name.value, node.body);
        return '';
      case 'For':
      case 'Select':
        followFor(node, place, this);
        return UNKNOWN;
      case 'While':
        followWhile(node, place, this);
        return UNKNOWN;
      case 'If':
        followIf(node, place, this);
        return UNKNOWN;
      case 'Case':
        followCase(node, place, this);
        return UNKNOWN;
      case 'ArithmeticFor':
      case 'ArithmeticCommand':
        scope.open = true;
    }
    forEachChild(node, (child) => this.visit(child, place));
    return UNKNOWN;
  }

  #statement(node: SyntaxNode, place: ScriptPosition): Word {
    const { scope } = place;
    const from = scope.cwd;
    const printed = this.visit(node, place);
    // After `cd typo; rm -rf *`, the shell is still where it was. An earlier call may have made the folder, though.
    const onlyMoved = node.type === 'Command' && scope.cwd !== from && this.calls.every(({ name }) => name === 'cd');
    if (onlyMoved && isKnown(scope.cwd) && !isPattern(scope.cwd) && !fs.existsSync(scope.cwd)) scope.cwd = from;
    return printed;
  }

  #call(words: Word[], node: SyntaxNode, { scope, text, input }: ScriptPosition): Call {
    const [program = '', ...args] = words;
    const { cwd, remote, handedDown } = scope;
    const source = text.slice(node.pos, node.end);
    const [name, env, written] = [nameOf(program), scope.environment(), this.#written];
    return { program, name, args, cwd, env, input, remote, source, written, ...handedDown };
  }

  /** Lists the files that are written, and returns the standard input. */
  #redirect(redirects: readonly Redirection[], node: SyntaxNode, place: ScriptPosition): Word | undefined {
    const how = this.expansion(place);
    let { input } = place;
    for (const redirect of redirects) {
      if (redirect.type === 'HereDoc') input = expandValue(redirect.body, how);
      else if (redirect.type === 'HereString') input = redirect.target && expandValue(redirect.target, how);
      else if (redirect.operator === '<' && redirect.target) input = this.#inputFrom(redirect.target, place);
      else if (redirect.target) {
        const [target = UNKNOWN] = expandWord(redirect.target, how);
        if (redirect.operator === '<&') input = UNKNOWN;
        else if (redirect.operator !== '>&' || !/^(\d+-?|-)$/.test(target)) {
          const empties = redirect.operator === '>' && node.type === 'Command' && (node.name?.text ?? ':') === ':';
          const keeps = /(>>|<>)$/.test(redirect.operator) ? ['-a'] : [];
          this.calls.push(this.#call([empties ? 'truncate' : '>', ...keeps, '--', target], node, place));
        }
      }
    }
    return input;
  }

  #inputFrom(target: WrittenWord, place: ScriptPosition): Word {
    const how = this.expansion(place);
    const [first] = target.parts ?? [];
    if (first?.type === 'ProcessSubstitution' && first.script) return how.substitute(first.script);
    const { cwd, remote } = place.scope;
    return readNamed(expandWord(target, how)[0] ?? UNKNOWN, { cwd, remote, written: this.#written }) ?? UNKNOWN;
  }

  /** A script is often written and run in one command line. */
  #noteWritten(calls: Call[], printed: Word): void {
    for (const call of calls.filter(({ name }) => name === '>' || name === 'tee')) {
      const file = fileNamed(call.args.at(-1) ?? UNKNOWN, call);
      const before = file && call.args.includes('-a') ? readNamed(file, call) : undefined;
      if (file) this.#written.set(file, `${before ?? ''}${printed}\n`);
    }
  }

  #assigned({ name, value, append, index }: Assignment, how: Expansion): Word {
    const words = value.type === 'Word' ? [expandValue(value, how)] : value.elements.flatMap((w) => expandWord(w, how));
    if (index) how.substitute(index);
    if (index || (append && value.type !== 'Word')) return UNKNOWN;
    return (append ? how.scope.get(name) : '') + words.join(BREAK);
  }

  #command(node: Command, place: ScriptPosition): Word {
    const { scope } = place;
    const how = this.expansion(place);
    const words = [...(node.name ? [node.name] : []), ...node.args].flatMap((word) =>
      word.type === 'Word' ? expandWord(word, how) : [`${word.name}=${this.#assigned(word, how)}`],
    );
    const variables: Record<string, Word> = {};
    for (const item of node.prefix) {
      if (item.type !== 'Assignment') continue;
      const value = this.#assigned(item, how);
      if (node.name) variables[item.name] = value;
      else scope.set(item.name, value);
      // Every program would see this one, and it decides which of them runs.
      if (item.name === 'PATH') this.complete = false;
    }
    const firstCall = this.calls.length;
    const input = this.#redirect(node.redirects, node, place);
    const outputs = this.calls.slice(firstCall);
    if (words.length === 0) return '';
    const call = this.#call(words, node, { ...place, input });
    const body = scope.functions.get(call.program);
    if (!body) {
      const printed = this.#start({ ...call, env: { ...call.env, ...variables } }, scope);
      this.#noteWritten([...outputs, call], printed);
      return printed;
    }
    const outerArguments = scope.arguments();
    scope.setArguments(call.args);
    this.visit(body, { ...place, input });
    scope.setArguments(outerArguments);
    return UNKNOWN;
  }

  #start(call: Call, scope: Scope): Word {
    const inners = unwrap(call);
    if (!inners[0]?.transparent) this.calls.push(call);
    if (call.program === 'eval') return this.read(call.args.join(' '), scope, call.input);
    if (call.program === 'trap') this.read(call.args[0] ?? '', Object.assign(scope.fork(), { open: true }));
    applyBuiltin(call, scope);
    for (const inner of inners) this.#bounded(() => this.#enter(call, inner, scope));
    return printedBy(call);
  }

  #enter(outer: Call, inner: Inner, parent: Scope): Word {
    const { words, script, file, interpreter } = inner;
    const scope = scopeFor(outer, inner, parent);
    const env = { ...outer.env, ...inner.variables };
    const input = outer.name === 'xargs' || script === outer.input ? undefined : outer.input;
    if (script === undefined) {
      const first = words.findIndex((word) => !/^\w+=/.test(word));
      if (first < 0) return '';
      for (const word of words.slice(0, first))
        env[word.slice(0, word.indexOf('='))] = word.slice(word.indexOf('=') + 1);
      const [program = '', ...args] = words.slice(first);
      const { cwd, remote, handedDown } = scope;
      const name = nameOf(program);
      return this.#start({ ...outer, program, name, args, env, input, cwd, remote, interpreter, ...handedDown }, scope);
    }
    for (const [name, value] of Object.entries(env)) {
      scope.set(name, value);
      scope.exported.add(name);
    }
    if (scope !== parent || words.length > 0) scope.setArguments(words);
    return file === undefined ? this.read(script, scope, input) : this.#readScript(script, file, outer, scope);
  }

  #readScript(script: Word, file: string, outer: Call, scope: Scope): Word {
    if (this.#openScripts.includes(script) || this.#openScripts.length === DEEPEST_SCRIPT) return UNKNOWN;
    const { handedDown } = scope;
    scope.handedDown = { via: outer.source, ...handedDown };
    this.#openScripts.push(script);
    scope.set('BASH_SOURCE', file);
    if (!isSourcing(outer)) scope.set('0', file);
    this.read(script, scope, outer.input);
    this.#openScripts.pop();
    scope.handedDown = handedDown;
    return UNKNOWN;
  }
}

/** `prisma` for `node_modules/.bin/prisma`, and for npx's `prisma@latest`. */
const nameOf = (program: Word): Word => path.basename(program).replace(/(?<=.)@[^@]*$/, '');

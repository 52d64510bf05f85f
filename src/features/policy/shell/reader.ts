import fs from 'node:fs';
import path from 'node:path';
import { type Assignment, type Command, forEachChild, parse, type Redirection, type SyntaxNode } from 'unbash';
import { applyBuiltin } from './builtins.ts';
import type { Call } from './call.ts';
import { type Expansion, expandValue, expandWord } from './expand-word.ts';
import { printedBy } from './printed-by.ts';
import { folderFrom, type Scope } from './scope.ts';
import { BREAK, isKnown, isPattern, UNKNOWN, type Word } from './word.ts';
import { type Inner, unwrap } from './wrappers.ts';

const MOST_STEPS = 8000;
const DEEPEST = 200;
const MOST_ROUNDS = 50;

interface Place {
  scope: Scope;
  /** The text that the nodes' positions point into. */
  text: string;
  input?: Word;
}

/** Goes through shell text in the order in which a shell would, and lists the calls in place of making them. */
export class Reader {
  readonly calls: Call[] = [];
  complete = true;
  cutShort = false;
  #steps = 0;
  #depth = 0;

  read(text: string, scope: Scope, input?: Word): Word {
    if (!isKnown(text)) scope.open = true;
    return this.#bounded(() => this.#visit(parse(text), { scope, text, input }));
  }

  #bounded(work: () => Word): Word {
    if (++this.#steps > MOST_STEPS || this.#depth > DEEPEST) {
      this.complete = false;
      this.cutShort = true;
      return UNKNOWN;
    }
    this.#depth++;
    const printed = work();
    this.#depth--;
    return printed;
  }

  /** Returns what the node would print. */
  #visit(node: SyntaxNode, place: Place): Word {
    return this.#bounded(() => this.#follow(node, place));
  }

  #follow(node: SyntaxNode, place: Place): Word {
    const { scope } = place;
    const apart = (): Place => ({ ...place, scope: scope.fork() });
    switch (node.type) {
      case 'Script': {
        // The text of a substitution is parsed once more for each level that it lies in.
        this.#steps += (node.end - node.pos) >> 10;
        if (node.errors?.length) this.complete = false;
        const within = { ...place, text: node.source ?? place.text };
        return node.commands.map((statement) => this.#visit(statement, within)).join('\n');
      }
      case 'Statement':
        return this.#statement(node.command, node.background ? apart() : place);
      case 'Command':
        return this.#command(node, place);
      case 'Pipeline':
        if (node.commands.length === 1) break;
        return node.commands.reduce((input, part) => this.#visit(part, { ...apart(), input }), place.input ?? UNKNOWN);
      case 'AndOr':
        for (const [at, part] of node.commands.entries()) {
          if (node.operators[at - 1] === '||') this.#perhaps(part, place);
          else this.#visit(part, place);
        }
        return UNKNOWN;
      case 'Subshell':
      case 'CommandExpansion':
      case 'ProcessSubstitution':
        forEachChild(node, (child) => this.#visit(child, apart()));
        return UNKNOWN;
      case 'Redirected':
        return this.#visit(node.command, { ...place, input: this.#redirect(node.redirects, node, place) });
      case 'Function':
        scope.functions.set(node.name.value, node.body);
        return '';
      case 'For':
      case 'Select': {
        const values = node.wordlist?.flatMap((word) => expandWord(word, this.#expansion(place))) ?? [];
        for (const [round, value] of (values.length > 0 ? values : [UNKNOWN]).entries()) {
          // Nested loops must leave steps for the commands that follow them.
          if (round === MOST_ROUNDS || (round > 0 && this.#steps > MOST_STEPS / 2)) {
            this.complete = false;
            break;
          }
          scope.set(node.name.value, value);
          this.#perhaps(node.body, place);
        }
        return UNKNOWN;
      }
      case 'If':
      case 'Case':
      case 'While':
        forEachChild(node, (child) => this.#perhaps(child, place));
        return UNKNOWN;
      case 'ArithmeticFor':
      case 'ArithmeticCommand':
        scope.open = true;
    }
    forEachChild(node, (child) => this.#visit(child, place));
    return UNKNOWN;
  }

  #perhaps(node: SyntaxNode, place: Place): void {
    const branch = place.scope.fork();
    this.#visit(node, { ...place, scope: branch });
    place.scope.blur(branch);
  }

  #statement(node: SyntaxNode, place: Place): Word {
    const { scope } = place;
    const from = scope.cwd;
    const printed = this.#visit(node, place);
    // After `cd typo; rm -rf *`, the shell is still where it was. An earlier call may have made the folder, though.
    const onlyMoved = node.type === 'Command' && scope.cwd !== from && this.calls.every(({ name }) => name === 'cd');
    if (onlyMoved && isKnown(scope.cwd) && !isPattern(scope.cwd) && !fs.existsSync(scope.cwd)) scope.cwd = from;
    return printed;
  }

  #expansion(place: Place): Expansion {
    const substitute = (node: SyntaxNode): Word => this.#visit(node, { text: place.text, scope: place.scope.fork() });
    return { scope: place.scope, substitute };
  }

  #call(words: Word[], node: SyntaxNode, { scope, text, input }: Place): Call {
    const [program = '', ...args] = words;
    const { cwd, remote } = scope;
    const source = text.slice(node.pos, node.end);
    return { program, name: nameOf(program), args, cwd, env: scope.environment(), input, remote, source };
  }

  /** Lists the files that are written, and returns the standard input. */
  #redirect(redirects: readonly Redirection[], node: SyntaxNode, place: Place): Word | undefined {
    const how = this.#expansion(place);
    let { input } = place;
    for (const redirect of redirects) {
      if (redirect.type === 'HereDoc') input = expandValue(redirect.body, how);
      else if (redirect.type === 'HereString') input = redirect.target && expandValue(redirect.target, how);
      else if (redirect.target) {
        const [target = UNKNOWN] = expandWord(redirect.target, how);
        if (redirect.operator === '<' || redirect.operator === '<&') input = UNKNOWN;
        else if (redirect.operator !== '>&' || !/^(\d+-?|-)$/.test(target)) {
          const empties = redirect.operator === '>' && node.type === 'Command' && (node.name?.text ?? ':') === ':';
          const keeps = /(>>|<>)$/.test(redirect.operator) ? ['-a'] : [];
          this.calls.push(this.#call([empties ? 'truncate' : '>', ...keeps, '--', target], node, place));
        }
      }
    }
    return input;
  }

  #assigned({ name, value, append, index }: Assignment, how: Expansion): Word {
    const words = value.type === 'Word' ? [expandValue(value, how)] : value.elements.flatMap((w) => expandWord(w, how));
    if (index) how.substitute(index);
    if (index || (append && value.type !== 'Word')) return UNKNOWN;
    return (append ? how.scope.get(name) : '') + words.join(BREAK);
  }

  #command(node: Command, place: Place): Word {
    const { scope } = place;
    const how = this.#expansion(place);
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
    const input = this.#redirect(node.redirects, node, place);
    if (words.length === 0) return '';
    const call = this.#call(words, node, { ...place, input });
    const body = scope.functions.get(call.program);
    if (!body) return this.#start({ ...call, env: { ...call.env, ...variables } }, scope);
    scope.setArguments(call.args, call.args.join(BREAK));
    this.#visit(body, { ...place, input });
    scope.setArguments([], UNKNOWN);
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

  #enter(outer: Call, { words, script, folder, remote }: Inner, parent: Scope): Word {
    const scope = outer.name === 'builtin' || outer.name === 'command' ? parent : parent.fork();
    if (folder !== undefined) scope.cwd = folderFrom(scope.cwd, folder);
    if (remote) Object.assign(scope, { remote, cwd: UNKNOWN });
    const env = { ...outer.env };
    const input = outer.name === 'xargs' || script === outer.input ? undefined : outer.input;
    if (script !== undefined) {
      for (const [name, value] of Object.entries(env)) {
        scope.set(name, value);
        scope.exported.add(name);
      }
      scope.setArguments(words, words.join(BREAK));
      return this.read(script, scope, input);
    }
    const first = words.findIndex((word) => !/^\w+=/.test(word));
    if (first < 0) return '';
    for (const word of words.slice(0, first)) env[word.slice(0, word.indexOf('='))] = word.slice(word.indexOf('=') + 1);
    const [program = '', ...args] = words.slice(first);
    const { cwd } = scope;
    return this.#start(
      { ...outer, program, name: nameOf(program), args, env, input, cwd, remote: scope.remote },
      scope,
    );
  }
}

/** `prisma` for `node_modules/.bin/prisma`, and for npx's `prisma@latest`. */
const nameOf = (program: Word): Word => path.basename(program).replace(/(?<=.)@[^@]*$/, '');

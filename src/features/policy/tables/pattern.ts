// A pattern is a list of words. An option may stand anywhere in a call. The other words must be the call's first
// operands, in order. `a|b` is either, `*` is any text, `...` is a few subcommands, `**` is any operands, `$` is their
// end, and a word in angle brackets is one of the tests below.
import { isLoopback } from '../../../sources/databases/config/address.ts';
import type { Call } from '../shell/call.ts';
import { byName } from '../shell/options.ts';
import { asText, fitsWildcards, isKnown, type Word } from '../shell/word.ts';
import { deletesClusterData, deletesOverFtp, sendsDeletion } from './payloads.ts';
import { changesRows, emptiesMongo, emptiesRedis, emptiesSql } from './statements.ts';

export const DISK = /^\/dev\/(r?disk[\d/]|[shv]d[a-z]|xvd|nvme|mmcblk|mapper\/|md[\d/]|dm-|n?ada\d|vg)/;

/** The host in a URL, in `host:port/path`, or in HTTPie's `:port/path`. */
function hostIn(word: Word): string {
  const authority = asText(word)
    .replace(/^[\w+]+:\/\//, '')
    .replace(/[/?#].*/s, '')
    .replace(/^.*@/s, '');
  return (
    /^\[(.*)\]/.exec(authority)?.[1] ??
    (authority.replace(/:[^:]*$/, '') || (word.startsWith(':') ? 'localhost' : word))
  );
}

export function namesThisMachine(word: Word, { remote }: Call): boolean {
  const host = hostIn(word);
  // From a container, a bare name is another service of its project.
  if (remote === 'container' && /^\w+:\/\/[\w-]+[:/]/.test(word)) return true;
  return (
    remote !== 'machine' &&
    !host.startsWith('/') &&
    (isLoopback(host) || /\.(test|localstack\.cloud|ddev\.site)$/.test(host))
  );
}

const WORD_TESTS: Record<string, (word: Word, call: Call) => boolean> = {
  '<remote>': (word) => /^(?!file:)[^/=]+:/.test(word),
  '<local>': namesThisMachine,
  '<disk>': (word) => DISK.test(word.replace(/^of=/, '')),
  '<unknown>': (word) => !isKnown(word),
};

const CALL_TESTS: Record<string, (call: Call) => boolean> = {
  '<empties-sql>': emptiesSql,
  '<changes-all-rows>': changesRows,
  '<empties-redis>': emptiesRedis,
  '<empties-mongo>': emptiesMongo,
  '<deletes-cluster-data>': deletesClusterData,
  '<deletes-over-ftp>': deletesOverFtp,
  '<sends-deletion>': sendsDeletion,
};

/** These take a value in every tool that has them. The word after any other option may or may not be its value. */
const VALUED =
  /^--(namespace|context|kube-context|kubeconfig|profile|region|project|app|name|output|query|selector|repo|header|data|method|request|format|title|body|message|description|label|tag|endpoint-url|proxy|referer)$/;
const VALUED_IN = byName({
  'kubectl oc helm': /^-[nol]$/,
  curl: /^(-[AdeHoxX]|--(noproxy|preproxy|resolve|socks4a?|socks5(-hostname)?))$/,
  gh: /^-[fFHRX]$/,
  nats: /^(-s|--(server|user|password|creds|nkey|tls(cert|key|ca)|timeout|js-domain))$/,
});
/** After one of these, a word such as `delete` is the name of something. */
const HARMLESS_VERB =
  /^(list|ls|show|describe|get|read|create|deploy|add|update|set|search|tail|cp|ssh|execute|call|invoke|publish|upload|download)$/;
const MOST_SUBCOMMANDS = 5;

interface Operand {
  word: Word;
  mayBeValue: boolean;
}

function operandsOf({ name, args }: Call): Operand[] {
  return args.flatMap((word, at) => {
    const before = args[at - 1] ?? '';
    const isValue = VALUED.test(before) || VALUED_IN.get(name)?.test(before);
    return isValue || /^-./s.test(word) ? [] : { word, mayBeValue: /^-[^=]+$/.test(before) && before !== '--' };
  });
}

const fitsWord = (token: string, word: Word, call: Call): boolean =>
  token
    .split('|')
    .some((choice) =>
      Object.hasOwn(WORD_TESTS, choice)
        ? WORD_TESTS[choice]?.(word, call)
        : fitsWildcards(choice.toLowerCase(), asText(word).toLowerCase()),
    );

/** The value of each use of an option. For one that takes none, that is whatever word follows it. */
function valuesOf(name: string, args: Word[]): Word[] {
  return args.flatMap((word, at) => {
    const [given = '', joined] = word.split(/=(.*)/s);
    if (fitsWildcards(name, given)) return joined ?? args[at + 1] ?? '';
    const letter = name.length === 2 && /^-[a-z]+$/i.test(word) ? word.indexOf(name.charAt(1)) : -1;
    return letter < 0 ? [] : word.slice(letter + 1) || (args[at + 1] ?? '');
  });
}

function hasOption(token: string, call: Call): boolean {
  const [names = '', wanted] = token.split(/=(.*)/s);
  const values = names.split('|').flatMap((name) => valuesOf(name, call.args));
  return values.some((value) => (wanted === undefined ? value !== 'false' : fitsWord(wanted, value, call)));
}

/** The places in the operands that can follow `token`, if it starts at `start`. */
function placesAfter(token: string, start: number, operands: Operand[], call: Call): number[] {
  const places: number[] = [];
  for (let at = start; at <= operands.length; at++) {
    const operand = operands[at];
    if (token === '...' || token === '**') {
      places.push(at);
      const isName =
        at - start === MOST_SUBCOMMANDS || (at > 0 && !operand?.mayBeValue && HARMLESS_VERB.test(operand?.word ?? ''));
      if (token === '...' && isName) return places.slice(0, -1);
      continue;
    }
    if (operand ? token !== '$' && fitsWord(token, operand.word, call) : token === '$') places.push(at + 1);
    if (!operand?.mayBeValue) break;
  }
  return places;
}

/** Returns a test of patterns against one call. */
export function patternTest(call: Call): (pattern: string) => boolean {
  const operands = operandsOf(call);
  return (pattern) => {
    let places = [0];
    for (const token of pattern.trim().split(/\s+/)) {
      if (Object.hasOwn(CALL_TESTS, token)) places = CALL_TESTS[token]?.(call) ? places : [];
      else if (token.startsWith('-')) places = hasOption(token, call) ? places : [];
      else
        places = [
          ...new Set(
            (token === '**' ? places.slice(0, 1) : places).flatMap((at) => placesAfter(token, at, operands, call)),
          ),
        ];
      if (places.length === 0) return false;
    }
    return true;
  };
}

const PRETENDS = /^--?(help|dry-?run(=(?!no|f|0).*)?|preview-only|what-if|pretend|generate-cli-skeleton)$/i;

/** In these, -h is for readable sizes, or for headers. */
const HAS_OTHER_H = /^(rsync|https?|httpie|xhs?)$/;

/** A call that only asks for help, or for what it would do. */
export const onlyPretends = ({ name, args }: Call): boolean =>
  args.some((word) => PRETENDS.test(word)) ||
  args.at(name === 'aws' ? -1 : 0) === 'help' ||
  (args.at(-1) === '-h' && !HAS_OTHER_H.test(name));

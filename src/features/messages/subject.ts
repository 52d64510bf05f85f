import preset from '@commitlint/config-conventional';

export const SUBJECT_LIMIT = { conventional: 72, imperative: 42 };
export const BODY_COLUMNS = 72;
export const TYPES: string[] = [...preset.rules['type-enum'][2], 'checkpoint', 'rollback'];
export const PULL_REQUEST = / \(#\d+\)$/;

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Verbs that subjects start with. A word that is not here passes, since it may be a name. */
const VERBS = new Set(
  words(`
    accept add adjust align allow apply avoid block bring build bump cache catch change check clarify clean clear
    close configure convert copy correct cover create define delete deprecate describe detect disable document
    downgrade drop enable enforce enhance ensure expand explain export expose extend extract find fix format generate
    handle hide ignore implement import improve include increase initialize install integrate introduce keep limit
    load log make mention merge migrate modify move optimize parse pass pin polish prepare preserve prevent print
    publish read reduce refactor refresh refuse reject release remove rename reorder reorganize repair replace report
    require resolve restore restructure retry return revise rework rewrite run save send set show simplify skip sort
    speed split start stop support switch sync test throw tidy trim tweak unify update upgrade use validate verify
    warn wrap write
  `),
);

const IRREGULAR = new Map(
  words(`brought:bring built:build caught:catch found:find hid:hide kept:keep made:make ran:run rewrote:rewrite
    sent:send sped:speed threw:throw wrote:write`).map((pair) => pair.split(':') as [string, string]),
);

/** Forms that as often open a noun phrase: "tests for the parser", "cached results expire". */
const ALSO_NOUNS = new Set(
  words(`
    blocked blocking blocks builds built cached caches caching checks closed deleted deprecated disabled documents
    exported exports formats formatting generated ignored imported imports installed limits loading logged logging
    logs merged merges parsed parsing pinned publishing releases reporting reports required retries running saved
    setting skipped sorted sorting testing tests wrapped
  `),
);

export const isVerb = (word: string): boolean => VERBS.has(word.toLowerCase());

export const firstWord = (subject: string): string => /^[^\s,]*/.exec(subject)?.[0] ?? '';

/** `add` for "added", "adds" and "adding". With `nounsPass`, nothing for a form that may be a noun or an adjective. */
export function imperativeOf(word: string, { nounsPass }: { nounsPass: boolean }): string | undefined {
  const form = word.toLowerCase();
  if (VERBS.has(form) || form === 'settings' || (nounsPass && ALSO_NOUNS.has(form))) return undefined;
  const stem = /^(.+?)(?:ed|ing|es|s)$/.exec(form)?.[1];
  const candidates = stem ? [stem, `${stem}e`, stem.replace(/(.)\1$/, '$1'), stem.replace(/i$/, 'y')] : [];
  return IRREGULAR.get(form) ?? candidates.find((verb) => VERBS.has(verb));
}

export const capitalised = (text: string): string => text.replace(/^\p{Ll}/u, (letter) => letter.toUpperCase());

import { fromRaw, parentOf } from '../../platform/text/raw-path.ts';
import type { AnnotatedHunk, ChangeKind } from './annotated-hunk.ts';
import type { HunkOrigin } from './origins.ts';

export interface Guess {
  kind: ChangeKind;
  /** Hunks of one kind and topic make one commit. */
  topic: string;
  /** The signal that decided it. */
  reason: string;
}

const NOISE = /^(wip|tmp|temp|checkpoint|auto|fixup!|squash!|amend!|oops|misc|stuff|more|updates?$|changes?$)\b/i;

/** A subject that says what its commit does, which "wip" and "fix" do not. */
export const isTelling = (origin?: HunkOrigin): origin is HunkOrigin =>
  origin !== undefined && !NOISE.test(origin.subject) && /\S+\s+\S+\s+\S/.test(origin.subject);

export function kindInSubject(subject: string): ChangeKind | undefined {
  if (/^(fix|bugfix|hotfix|correct|repair)/i.test(subject)) return 'fix';
  if (/^(refactor|style|extract|simplify|tidy|clean ?up|rename|move)/i.test(subject)) return 'refactor';
  return /^test/i.test(subject) ? 'test' : undefined;
}

function classifyOne({ hunk, role, origin, newSide, oldSide, refactoring }: AnnotatedHunk): Guess {
  const topic = isTelling(origin) ? origin.id : fromRaw(parentOf(hunk.file.path));
  if (refactoring) {
    const reason = { rename: 'a rename', move: 'moved lines' }[refactoring.split(' ')[0] ?? ''] ?? 'white space only';
    return { kind: 'refactor', topic: refactoring, reason };
  }
  if (role === 'test') return { kind: 'test', topic, reason: "a test's path" };
  if (role === 'docs') return { kind: 'structure', topic: 'docs', reason: 'documentation' };
  if (role === 'build') return { kind: 'structure', topic: 'build', reason: 'build files' };
  if (hunk.type === 'mode') return { kind: 'structure', topic: 'modes', reason: "a file's mode" };
  if (role === 'types' || (hunk.added.length > 0 ? newSide : oldSide).only === 'types')
    return { kind: 'structure', topic: 'types', reason: 'types only' };
  const said = origin && kindInSubject(origin.subject);
  if (said && said !== 'test' && hunk.type !== 'add') return { kind: said, topic, reason: 'its original commit' };
  return { kind: 'behaviour', topic, reason: 'changed code' };
}

const WEIGHT: ChangeKind[] = ['behaviour', 'fix', 'structure', 'refactor', 'test'];

/** Hunks that cannot be parted take the weightiest kind among them. Imports only follow the code that uses them. */
export function classify(component: AnnotatedHunk[]): Guess {
  const code = component.filter(({ newSide, oldSide }) => (newSide.only ?? oldSide.only) !== 'imports');
  return (code.length > 0 ? code : component)
    .map(classifyOne)
    .reduce((best, guess) => (WEIGHT.indexOf(guess.kind) < WEIGHT.indexOf(best.kind) ? guess : best));
}

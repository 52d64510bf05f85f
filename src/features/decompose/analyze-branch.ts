import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { AnnotatedHunk, ChangeKind } from './annotated-hunk.ts';
import { describeHunk, patchOf } from './describe-hunk.ts';
import { groupHunks } from './group-hunks.ts';
import { nameGroup } from './name-group.ts';
import { findOrigins } from './origins.ts';
import { type BranchChoice, type BranchDiff, readBranch } from './read-branch.ts';
import type { HunkType } from './read-hunks.ts';

export interface AnalyzedHunk {
  id: string;
  type: HunkType;
  path: string;
  /** Where an edit starts in the branch's version of the file. */
  line: number | null;
  added: number;
  removed: number;
  summary: string;
  group: number;
  /** The ids of the hunks that should come no later. */
  dependsOn: string[];
  /** The subject of the commit that it came from. */
  origin: string | null;
  /** Its lines behind `-` and `+`, with secrets masked, if they were asked for. */
  patch?: string[];
}

export interface AnalyzedGroup {
  /** From 1, in the order to commit them. */
  number: number;
  kind: ChangeKind;
  subject: string;
  reason: string;
  files: string[];
  hunks: string[];
  dependsOn: number[];
}

export interface Analysis {
  branch: string;
  head: string;
  base: string;
  mergeBase: string;
  /** The hunks are exact. Their groups, kinds and dependencies come from patterns, and can be wrong. */
  grouping: 'guess';
  groups: AnalyzedGroup[];
  hunks: AnalyzedHunk[];
}

export async function analyzeDiff(
  { settings, redactor }: Project,
  diff: BranchDiff,
  patch: boolean,
): Promise<Analysis> {
  const groups = groupHunks(diff.hunks, await findOrigins(diff));
  const numbers = new Map(
    groups.flatMap(({ changes }, index) => changes.map((change) => [change, index + 1] as const)),
  );
  const numberOf = (change: AnnotatedHunk): number => numbers.get(change) ?? 0;
  const describe = (change: AnnotatedHunk): AnalyzedHunk => {
    const { hunk, needs, origin } = change;
    return {
      id: hunk.id,
      type: hunk.type,
      path: fromRaw(hunk.file.path),
      line: hunk.type === 'edit' ? hunk.newStart + 1 : null,
      added: hunk.added.length,
      removed: hunk.removed.length,
      summary: describeHunk(hunk, redactor),
      group: numberOf(change),
      dependsOn: [...needs].filter((other) => other !== change).map((other) => other.hunk.id),
      origin: origin ? redactor.text(origin.subject) : null,
      patch: patch ? patchOf(hunk, redactor) : undefined,
    };
  };
  return {
    branch: diff.branch,
    head: diff.head,
    base: diff.base.name,
    mergeBase: diff.mergeBase,
    grouping: 'guess',
    groups: groups.map((group, index) => ({
      number: index + 1,
      kind: group.kind,
      subject: nameGroup(group, settings.commit.style, redactor),
      reason: group.reason,
      files: [...new Set(group.changes.map(({ hunk }) => fromRaw(hunk.file.path)))],
      hunks: group.changes.map(({ hunk }) => hunk.id),
      dependsOn: [...new Set(group.changes.flatMap(({ needs }) => [...needs].map(numberOf)))]
        .filter((number) => number !== index + 1)
        .sort((a, b) => a - b),
    })),
    hunks: groups.flatMap(({ changes }) => changes.map(describe)),
  };
}

/** Names every hunk of a branch, and guesses which belong together. It changes nothing. */
export async function analyzeBranch(
  project: Project,
  options: BranchChoice & { patch?: boolean } = {},
): Promise<Analysis> {
  return analyzeDiff(project, await readBranch(project.context, options), options.patch ?? false);
}

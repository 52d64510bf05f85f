const STAMP = String.raw`\(\d{4}-\d\d-\d\d-\d{4}\)`;

const EXEMPT = [
  // clawback's own subjects are an interface, and a rescue must never fail over its wording.
  new RegExp(`^checkpoint: .+ ${STAMP}$`, 's'),
  new RegExp(`^rollback: reverted to .+ from [0-9a-f]+ ${STAMP} — `, 's'),
  // Git writes these.
  /^Merge (?:branch|branches|tag|tags|commit|pull request|remote-tracking branch(?:es)?) /,
  /^(?:Revert|Reapply) "/,
  /^(?:fixup|squash|amend)! /,
];

export const subjectOf = (message: string): string => message.split('\n', 1)[0] ?? '';

/** True for a message that passes under any rules. */
export function isExempt(message: string): boolean {
  return EXEMPT.some((pattern) => pattern.test(subjectOf(message)));
}

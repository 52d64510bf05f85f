import type { RawPath } from '../../../platform/text/raw-path.ts';

/** An agent writes this file to ask a person for a review. */
export const REVIEW_REQUEST = '.clawback/behavior.json';

/** What agents have learnt must outlive a restore, so these come back only when they are named or missing. */
export function isOwnNote(path: RawPath): boolean {
  return path === REVIEW_REQUEST || /^\.clawback\/(plan\/[^/]+\/memory|chat)(\/|$)/.test(path);
}

import { REVIEW_REQUEST } from '../../../engine/review/review-files.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';

/** What agents have learnt must outlive a restore, so these come back only when they are named or missing. */
export function isOwnNote(path: RawPath): boolean {
  return path === REVIEW_REQUEST || /^\.clawback\/(plan\/[^/]+\/memory|chat)(\/|$)/.test(path);
}

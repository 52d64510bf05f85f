import fs from 'node:fs';
import path from 'node:path';
import { REVIEW_REQUEST } from '../../sources/files/restore/own-notes.ts';

/** It lies in the store, where an agent may not write. */
export const holdFile = (storeDir: string): string => path.join(storeDir, 'review.json');

/** Two stats, and nothing loaded: this is asked around every tool call. */
export function mayNeedReview(root: string, storeDir: string): boolean {
  return fs.existsSync(path.join(root, REVIEW_REQUEST)) || fs.existsSync(holdFile(storeDir));
}

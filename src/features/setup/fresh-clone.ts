import fs from 'node:fs';
import type { Observer } from '../../context/context.ts';
import type { Repository } from '../repository/repository.ts';
import { textAt } from './edit-file.ts';
import { hasHooks, toldFile } from './hooks-folder.ts';
import { blockIn, MARKDOWN_MARKERS } from './marked-block.ts';

export const INSTRUCTION_FILES = [
  ...['AGENTS.md', 'CLAUDE.md', '.claude/CLAUDE.md', 'GEMINI.md'],
  ...['.github/copilot-instructions.md', '.cursorrules', '.windsurfrules'],
];

/** The instruction file that `setup` wrote in, here or in the repository that this one was cloned from. */
export const markedInstructions = (root: string): string | undefined =>
  INSTRUCTION_FILES.find((name) => blockIn(textAt(root, name), MARKDOWN_MARKERS));

/** Git runs nothing of clawback's in a fresh clone, so clawback's own commit is the first chance to say so. */
export function tellFreshClone(repository: Repository, { warn }: Pick<Observer, 'warn'>): void {
  try {
    if (hasHooks(repository) || !markedInstructions(repository.root)) return;
    fs.writeFileSync(toldFile(repository), '', { flag: 'wx' });
    warn('This project checks commits with clawback, which is not set up in this clone. To set it up: clawback setup');
  } catch {
    // It has been said already, or cannot be remembered. Neither may fail a commit.
  }
}

import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import { type Repository, repositoryAt } from './repository.ts';

export function requireRepository({ root, context }: Project): Repository {
  const repository = repositoryAt(root, context.env);
  if (repository) return repository;
  const problem = fs.existsSync(root) ? 'is not a git repository' : 'does not exist';
  throw new ClawbackError('not_found', `${root} ${problem}`, {
    hint: 'If something deleted it: clawback undo. To start one: git init',
  });
}

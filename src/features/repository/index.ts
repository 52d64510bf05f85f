export type { CommittedFile } from './file-changes.ts';
export { requireRepository } from './require-repository.ts';

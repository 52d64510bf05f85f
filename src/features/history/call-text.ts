import type { OperationRecord } from '../../store/records.ts';

/** What a step was asked to do. An edit tool's own words are its name and an absolute path, which say less. */
export function callText({ reason, files }: Pick<OperationRecord, 'reason' | 'files'>): string {
  return files?.length ? files.join(', ') : reason;
}

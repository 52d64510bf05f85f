import { randomUUID } from 'node:crypto';
import { pidExists } from './process-identity.ts';

/** Begins the name of what clawback is about to rename into place. No snapshot holds such a file. */
export const TEMPORARY_PREFIX = '.clawback-tmp-';

/** A name that no other process picks. It starts with the pid, so that a dead owner's leftovers can be told. */
export function uniqueName(): string {
  return `${process.pid}-${randomUUID().slice(-12)}`;
}

export const temporaryName = (): string => TEMPORARY_PREFIX + uniqueName();

export const isTemporary = (name: string): boolean => name.startsWith(TEMPORARY_PREFIX);

/** Whether it is a `temporaryName`, with this ending or any, of a process that has ended. */
export function isOrphaned(name: string, ending?: string): boolean {
  const [, pid, rest] = /^(\d+)-[0-9a-f]{12}(.*)$/s.exec(name.slice(TEMPORARY_PREFIX.length)) ?? [];
  return isTemporary(name) && pid !== undefined && rest === (ending ?? rest) && !pidExists(Number(pid));
}

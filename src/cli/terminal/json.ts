import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { toDocument } from '../../platform/text/json-document.ts';

export function toJson(value: unknown): string {
  return JSON.stringify(toDocument(value ?? {}), null, 2);
}

/** An error, as every `--json` document has it. */
export function errorAsData(error: ClawbackError | undefined): object | null {
  return error ? { kind: error.kind, message: error.message, details: error.details, hint: error.hint ?? null } : null;
}

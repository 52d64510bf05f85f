import { approvalsFile } from './places.ts';
import type { Values } from './settings.ts';
import { readState } from './state-file.ts';

/** What a person has approved in one project. */
export interface Approvals {
  settings: Values;
  /** Those that the person set with `config set`. Only these go past a limit in their own settings. */
  chosen: Values;
  /** For each kind of trusted file, the SHA-256 of each approved file, by its path in the project. */
  files: Record<string, Record<string, string>>;
}

export function readApprovals(stateDir: string | undefined): Approvals {
  const saved = stateDir ? readState<Approvals>(approvalsFile(stateDir)) : {};
  // What 1.0.0 stored does not tell the two apart, and an upgrade must not capture less than before.
  return { settings: {}, chosen: saved.settings ?? {}, files: {}, ...saved };
}

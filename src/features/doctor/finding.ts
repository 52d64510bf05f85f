import type { Context } from '../../context/context.ts';
import { localDateTime, timeAgo } from '../../platform/text/time.ts';
import type { Project } from '../../store/project.ts';

export const FIX = 'clawback doctor --fix';

export interface DoctorFinding {
  /** What was looked at: `git`, `store`, a host's name. */
  check: string;
  /** A `fault` is broken. A `warning` works, but protects less than it could. A `note` needs nothing. */
  status: 'ok' | 'note' | 'warning' | 'fault' | 'repaired';
  message: string;
  /** What a person can do about it. */
  fix?: string;
  /** Does what `fix` says, where that needs no decision and loses nothing. */
  repair?(): Promise<unknown>;
}

export interface CheckInput {
  context: Context;
  /** Absent in the home folder, and where it could not be opened. */
  project?: Project;
  /** Also make the checks that read the whole store. */
  thorough?: boolean;
}

export type CheckResult = Omit<DoctorFinding, 'check'> & { check?: string };

/** Looks, and changes nothing. It returns nothing where it does not apply. */
export type Check = (input: CheckInput) => CheckResult[] | Promise<CheckResult[]>;

export type DoctorCheck = [name: string, check: Check];

export const moment = (iso: string): string => `${localDateTime(iso)} (${timeAgo(iso)})`;

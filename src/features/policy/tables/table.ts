import type { PolicyRule } from '../../../settings/sections/policy.ts';
import type { Framework } from '../../../sources/databases/config/frameworks.ts';

/** A client whose options name its database, or a framework whose configuration does. */
export type DatabaseKind = 'postgres' | 'mysql' | 'redis' | 'mongodb' | 'server' | Framework;

/** What some programs destroy. `pattern.ts` says how a pattern is written. */
export interface RuleRow {
  /** With spaces between them. */
  programs: string;
  stops: string[];
  /** Wins over `stops`. */
  except?: string[];
  /** If it is set, the verdict depends on the database that the command would reach. */
  database?: DatabaseKind;
  /** Everyday work on a local database, which is stopped only where the database is known to be elsewhere. */
  stopsElsewhere?: string[];
}

/** One family of tools. Its examples are its tests, and with its rows they are its section of the manual. */
export interface RuleTable {
  title: string;
  rule: PolicyRule;
  why: string;
  safeWay: string;
  rows: RuleRow[];
  examples: { stops: string[]; passes: string[] };
}

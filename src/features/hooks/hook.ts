import type { FileOrigin } from '../extensions/layered-files.ts';
import type { HookConfig, HookEvent, HookType } from './events.ts';

export const DEFAULTS = { priority: 100, enabled: true, timeout: 10, failClosed: false };

/** Whatever a hook asks for. */
export const MAX_RETRIES = 5;

/** A name is also part of a file's name, and a word on a command line. */
export const HOOK_NAME = /^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,63}$/u;
export const HOOK_NAME_RULE = 'up to 64 letters, digits, dots, dashes and underscores, starting with a letter or digit';

/** An entry of the registry. */
export interface Hook {
  name: string;
  type: HookType;
  priority: number;
  enabled: boolean;
  /** In seconds. */
  timeout: number;
  failClosed: boolean;
  /** The tools that it is run for, by name or kind. All, if absent. */
  tools?: string[];
  config: HookConfig;
  origin: FileOrigin | 'code';
  /** The file that defines it, and what its paths are relative to. A hook in code has neither. */
  file?: string;
  base?: string;
  /** Absolute. With neither this nor `run`, it is a built-in. */
  script?: string;
  run?(event: HookEvent): unknown;
  /** It is a denial whose options have a mistake, so it fails whenever it is run. */
  isBroken?: boolean;
  /** The file whose `enabled` counts, where that is not the one that defines it. */
  switchedIn?: Pick<HookChange, 'file' | 'origin'>;
}

/** An entry with no script and no built-in. It changes the hook of that name, from code or from a weaker file. */
export interface HookChange
  extends Partial<Pick<Hook, 'priority' | 'enabled' | 'timeout' | 'failClosed' | 'tools' | 'config'>> {
  name: string;
  file: string;
  origin: FileOrigin;
  /** Its options are a built-in denial's. If it changes no hook, it is such a denial that has lost its `use`. */
  brokenDenial?: Hook;
}

export const isBuiltInDenial = ({ script, config }: Partial<Hook>): boolean =>
  !script && /^deny_/.test(String(config?.use));

/** Such a hook fails closed by default: if it were skipped, it would let through the very thing that it is there for. */
export const onlyDenies = (hook: Partial<Hook>): boolean => hook.type === 'tool_selection' || isBuiltInDenial(hook);

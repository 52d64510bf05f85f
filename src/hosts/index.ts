import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { claude } from './claude/index.ts';
import { codex } from './codex/index.ts';
import { cursor } from './cursor/index.ts';
import { gemini } from './gemini/index.ts';
import type { Host } from './host.ts';
import { openclaw } from './openclaw/index.ts';
import { opencode } from './opencode/index.ts';

/** A new host is one folder, and one entry here. */
export const HOSTS: Host[] = [claude, codex, gemini, cursor, opencode, openclaw];

export const HOST_NAMES = HOSTS.map(({ name }) => name);

export const findHost = (name: string): Host | undefined => HOSTS.find((host) => host.name === name);

export function hostNamed(name: string): Host {
  const host = findHost(name);
  if (host) return host;
  throw new ClawbackError('usage', `"${name}" is not an agent host`, { hint: `Name one of: ${HOST_NAMES.join(', ')}` });
}

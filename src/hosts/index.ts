import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { claude } from './claude/index.ts';
import { cline } from './cline/index.ts';
import { codex } from './codex/index.ts';
import { copilot } from './copilot/index.ts';
import { cursor } from './cursor/index.ts';
import { gemini } from './gemini/index.ts';
import type { Host } from './host.ts';
import { openclaw } from './openclaw/index.ts';
import { opencode } from './opencode/index.ts';
import { pi } from './pi/index.ts';
import { qwen } from './qwen/index.ts';
import { vscode } from './vscode/index.ts';

/** A new host is one folder, and one entry here. Of two that could have sent a payload, the first is taken. */
export const HOSTS: Host[] = [claude, codex, gemini, cursor, opencode, openclaw, vscode, copilot, qwen, pi, cline];

/** Those that have an install of their own. */
export const HOST_NAMES = HOSTS.filter(({ installedWith }) => !installedWith).map(({ name }) => name);

export const findHost = (name: string): Host | undefined => HOSTS.find((host) => host.name === name);

export function hostNamed(name: string): Host {
  const host = findHost(name);
  if (host) return host;
  throw new ClawbackError('usage', `"${name}" is not an agent host`, { hint: `Name one of: ${HOST_NAMES.join(', ')}` });
}

/** The installs that serve these hosts. */
export const installsFor = (names: string[]): string[] => [
  ...new Set(names.map(hostNamed).map(({ name, installedWith }) => installedWith ?? name)),
];

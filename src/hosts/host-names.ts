import { ClawbackError } from '../platform/errors/clawback-error.ts';

export const HOST_TITLES = {
  claude: 'Claude Code',
  codex: 'Codex CLI',
  gemini: 'Gemini CLI',
  cursor: 'Cursor',
  opencode: 'opencode',
  openclaw: 'OpenClaw',
} as const;

export type HostName = keyof typeof HOST_TITLES;

export const HOST_NAMES = Object.keys(HOST_TITLES) as HostName[];

export function hostNamed(name: string): HostName {
  const host = HOST_NAMES.find((known) => known === name);
  if (host) return host;
  throw new ClawbackError('usage', `"${name}" is not an agent host`, { hint: `Name one of: ${HOST_NAMES.join(', ')}` });
}

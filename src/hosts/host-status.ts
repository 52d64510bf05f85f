import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { hookScript } from '../platform/runtime/hook-script.ts';
import { launcherPath } from '../platform/runtime/install-runtime.ts';
import { fields } from './adapters/fields.ts';
import { type Fault, recentFaults } from './faults.ts';
import { HOST_NAMES, type HostName } from './host-names.ts';
import { findHosts } from './install/find-hosts.ts';
import { hostLayout } from './install/host-layout.ts';
import { installedScope } from './install/installed-scope.ts';
import { NEXT_STEPS } from './install/next-steps.ts';
import { findReceipt, receiptInView } from './install/receipts.ts';
import { openSettings } from './install/settings-file.ts';
import { failingIn, markedAt } from './marks.ts';

export interface HostStatus {
  host: HostName;
  /**
   * `protected` only once the hook has really fired, and until then `waiting`. `stopped` if it no longer fires,
   * and `failing` if it fires but its last snapshot failed.
   */
  state: 'protected' | 'not_installed' | 'waiting' | 'stopped' | 'failing';
  /** Absent where the hook comes from a plugin that the host manages, or is not installed. */
  scope?: 'user' | 'project';
  firedAt?: string;
  /** When the hook last recorded a tool call, in any project. */
  recordedAt?: string;
  problem?: string;
  fix?: string;
}

type Trouble = Pick<HostStatus, 'state' | 'problem' | 'fix'>;

/** Where a host adds a file for each new session, and how many folders down. */
const SESSION_FOLDERS: Partial<Record<HostName, [string, number]>> = {
  claude: ['projects', 1],
  codex: ['sessions', 3],
};
const SLACK_MS = 10 * 60_000;

function newestFolderTime(folder: string, depth: number): number {
  const stat = lstatIfPresent(folder);
  if (!stat?.isDirectory()) return 0;
  const names = depth > 0 ? fs.readdirSync(folder) : [];
  return names.reduce(
    (newest, name) => Math.max(newest, newestFolderTime(path.join(folder, name), depth - 1)),
    stat.mtimeMs,
  );
}

function ranWithoutHook(context: Context, host: HostName, firedAt: string): boolean {
  const [name, depth = 0] = SESSION_FOLDERS[host] ?? [];
  const ranAt = name ? newestFolderTime(path.join(hostLayout(context, host).folder, name), depth) : 0;
  return ranAt > Date.parse(firedAt) + SLACK_MS;
}

function switchedOff(context: Context, host: HostName): string | undefined {
  const { settings } = hostLayout(context, host);
  const values = fields(settings && openSettings(settings, host).json.get([]));
  if (values.disableAllHooks === true) return `disableAllHooks is set in ${settings}`;
  const { enabled, disabled, deny } = fields(values.hooksConfig ?? values.plugins);
  const isOff = enabled === false || [disabled, deny].flat().includes('clawback');
  return isOff ? `${settings} switches it off` : undefined;
}

function troubleWith(
  context: Context,
  { host, scope, firedAt, recordedAt }: Omit<HostStatus, 'state'>,
  root?: string,
): Trouble | undefined {
  const receipt = receiptInView(context, host, root);
  const fix = `clawback install ${host}${receipt?.root ? ' --project' : ''}`;
  const stopped = (problem: string, next = fix): Trouble => ({ state: 'stopped', problem, fix: next });
  if (!scope && receipt) return stopped("Its hook is gone from the host's settings, or they cannot be read");
  if (!scope && (!firedAt || ranWithoutHook(context, host, firedAt)))
    return { state: 'not_installed', problem: 'Its hook is not installed', fix };
  const isMissing = scope && ![hookScript(context), launcherPath(context)].every((file) => fs.existsSync(file));
  if (isMissing || (markedAt(context, host, 'unstarted') ?? '') > (firedAt ?? '')) {
    return stopped("Its hook cannot start: clawback's copy, or Node, is missing");
  }
  const off = scope === 'user' && switchedOff(context, host);
  if (off) return stopped(`Its hook does not run: ${off}`, 'Remove that setting.');
  if (!firedAt) return { state: 'waiting', problem: 'Its hook has not fired yet', fix: NEXT_STEPS[host] };
  if (ranWithoutHook(context, host, firedAt)) return stopped('It has run since its hook last fired', NEXT_STEPS[host]);
  // A snapshot of another project says nothing of this one.
  const stands = (fault: Fault): boolean =>
    root && fault.root === root ? Boolean(markedAt(context, host, failingIn(root))) : fault.at > (recordedAt ?? '');
  const fault = recentFaults(context, root).find(
    (each) => each.host === host && each.level === 'error' && stands(each),
  );
  if (!fault) return undefined;
  return { state: 'failing', problem: `Its hook failed: ${fault.message}`, fix: fault.hint ?? 'clawback doctor' };
}

/** How things stand with each host that is on this machine, or whose hook has fired. `root` is the project in view. */
export function hostStatuses(context: Context, root?: string): HostStatus[] {
  const found = findHosts(context);
  return HOST_NAMES.flatMap((host) => {
    const facts = {
      host,
      scope: installedScope(context, host, root),
      firedAt: markedAt(context, host, 'fired'),
      recordedAt: markedAt(context, host, 'recorded'),
    };
    if (!found.includes(host) && !facts.scope && !facts.firedAt && !findReceipt(context, host, undefined)) return [];
    return [{ ...facts, state: 'protected' as const, ...troubleWith(context, facts, root) }];
  });
}

import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { hookScript } from '../platform/runtime/hook-script.ts';
import { launcherPath } from '../platform/runtime/install-runtime.ts';
import { type Fault, recentFaults } from './faults.ts';
import type { Host } from './host.ts';
import { HOSTS, hostNamed } from './index.ts';
import { findHosts } from './install/find-hosts.ts';
import { installedScope } from './install/installed-scope.ts';
import { findReceipt, receiptInView } from './install/receipts.ts';
import { openSettings } from './install/settings-file.ts';
import { failingIn, markedAt } from './marks.ts';
import { fields } from './payloads/fields.ts';

export interface HostStatus {
  host: string;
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

type HostProblem = Pick<HostStatus, 'state' | 'problem' | 'fix'>;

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

function ranWithoutHook(context: Context, { layout, sessionFiles }: Host, firedAt: string): boolean {
  if (!sessionFiles) return false;
  const ranAt = newestFolderTime(path.join(layout(context).folder, sessionFiles.folder), sessionFiles.depth);
  return ranAt > Date.parse(firedAt) + SLACK_MS;
}

function switchedOff(context: Context, host: Host): string | undefined {
  const file = host.layout(context).settings;
  if (!file || !host.settings) return undefined;
  const setting = host.switchedOffBy?.(fields(openSettings(file, host.settings.syntax).json.get([])));
  return setting && `${setting} is set in ${file}`;
}

function problemWith(
  context: Context,
  { host, scope, firedAt, recordedAt }: Omit<HostStatus, 'state'>,
  root?: string,
): HostProblem | undefined {
  const known = hostNamed(host);
  const receipt = receiptInView(context, host, root);
  const fix = `clawback install ${host}${receipt?.root ? ' --project' : ''}`;
  const stopped = (problem: string, next = fix): HostProblem => ({ state: 'stopped', problem, fix: next });
  if (!scope && receipt) return stopped("Its hook is gone from the host's settings, or they cannot be read");
  if (!scope && (!firedAt || ranWithoutHook(context, known, firedAt)))
    return { state: 'not_installed', problem: 'Its hook is not installed', fix };
  const isMissing = scope && ![hookScript(context), launcherPath(context)].every((file) => fs.existsSync(file));
  if (isMissing || (markedAt(context, host, 'unstarted') ?? '') > (firedAt ?? '')) {
    return stopped("Its hook cannot start: clawback's copy, or Node, is missing");
  }
  const off = scope === 'user' && switchedOff(context, known);
  if (off) return stopped(`Its hook does not run: ${off}`, 'Remove that setting.');
  if (!firedAt) return { state: 'waiting', problem: 'Its hook has not fired yet', fix: known.nextStep };
  if (ranWithoutHook(context, known, firedAt)) return stopped('It has run since its hook last fired', known.nextStep);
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
  return HOSTS.flatMap(({ name: host, installedWith }) => {
    const facts = {
      host,
      scope: installedScope(context, hostNamed(host), root),
      firedAt: markedAt(context, host, 'fired'),
      recordedAt: markedAt(context, host, 'recorded'),
    };
    if (installedWith && (!facts.firedAt || !facts.scope)) return [];
    if (!found.includes(host) && !facts.scope && !facts.firedAt && !findReceipt(context, host, undefined)) return [];
    return [{ ...facts, state: 'protected' as const, ...problemWith(context, facts, root) }];
  });
}

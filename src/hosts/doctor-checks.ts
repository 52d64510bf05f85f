import type { Context } from '../context/context.ts';
import { type Check, type CheckResult, copyStarts, type DoctorCheck, FIX, moment } from '../features/doctor/index.ts';
import { readIfPresent } from '../platform/disk/read.ts';
import { hookScript, shellScript } from '../platform/runtime/hook-script.ts';
import { installRuntime, runtimeIsDamaged } from '../platform/runtime/install-runtime.ts';
import { timeAgo } from '../platform/text/time.ts';
import { type HostStatus, hostStatuses } from './host-status.ts';
import { hostNamed } from './index.ts';
import { applyInstall, installHookScript, planInstall } from './install/install.ts';
import { receiptInView } from './install/receipts.ts';

function describe({ host, state, firedAt, recordedAt, problem, fix }: HostStatus): CheckResult {
  const title = hostNamed(host).title;
  if (state === 'protected') {
    return {
      check: host,
      status: 'ok',
      message: `${title} is protected. Its hook last fired ${timeAgo(firedAt ?? '')}`,
    };
  }
  const message = `${title} is not protected. ${problem}`;
  if (state === 'waiting' || state === 'not_installed') return { check: host, status: 'warning', message, fix };
  const last = recordedAt ? `Its last good snapshot: ${moment(recordedAt)}` : 'It has never taken a snapshot';
  // A fault with no hint of its own points here, where the other checks name the cause.
  const next = fix === 'clawback doctor' ? 'Run `clawback snapshot --debug` in the project, to see the cause.' : fix;
  return { check: host, status: 'fault', message: `${message.replace(/\.$/, '')}. ${last}`, fix: next };
}

/** Only a hook that clawback installed, and that was not uninstalled since, is put back. */
function reinstall(
  context: Context,
  { host, state, fix }: HostStatus,
  root: string | undefined,
): CheckResult['repair'] {
  const receipt = receiptInView(context, host, root);
  if (!receipt || state !== 'stopped' || !fix?.startsWith('clawback install')) return undefined;
  return async () => {
    const [done] = await applyInstall(context, planInstall(context, [host], receipt.root));
    if (done?.error) throw done.error;
  };
}

/** A copy can start and still be damaged, since it loads most of itself only when that is needed. */
const runtimeCheck: Check = ({ context, thorough }) => {
  if (!thorough) return [];
  const script = readIfPresent(hookScript(context))?.toString();
  if (script !== undefined && script !== shellScript(context, 'agent-hook.sh').toString()) {
    const message = `${hookScript(context)} is not as this version writes it`;
    return [{ status: 'warning', message, fix: FIX, repair: () => installHookScript(context) }];
  }
  if (!runtimeIsDamaged(context)) return [];
  return [
    {
      status: 'fault',
      message: "clawback's copy of itself is damaged",
      fix: FIX,
      repair: () => installRuntime(context),
    },
  ];
};

const hostsCheck: Check = async ({ context, project }) => {
  const statuses = hostStatuses(context, project?.root);
  if (statuses.length === 0) {
    return [{ status: 'note', message: 'No agent host was found', fix: 'Once you have one: clawback install' }];
  }
  const reliesOnCopy = ({ scope, state }: HostStatus): boolean => scope !== undefined && state !== 'stopped';
  if (!statuses.some(reliesOnCopy) || (await copyStarts(context)))
    return statuses.map((status) => ({ ...describe(status), repair: reinstall(context, status, project?.root) }));
  const problem = "Its hook cannot start: clawback's copy is damaged";
  return statuses.map((status) => {
    if (!reliesOnCopy(status)) return describe(status);
    const fix = `clawback install ${status.host}${status.scope === 'project' ? ' --project' : ''}`;
    return { ...describe({ ...status, state: 'stopped', problem, fix }), repair: () => installHookScript(context) };
  });
};

/** What `doctor` checks of the agent hosts. */
export const HOST_CHECKS: DoctorCheck[] = [
  ['runtime', runtimeCheck],
  ['hosts', hostsCheck],
];

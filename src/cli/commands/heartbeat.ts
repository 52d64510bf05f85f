import fs from 'node:fs';
import { checkHeartbeat, installJob, planJob, runHeartbeat, uninstallJob } from '../../features/heartbeat/index.ts';
import { requireRepository } from '../../features/repository/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject, type Project } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { aiFlags, aiOptions, heartbeatWriter, modelChoice } from '../ai-options.ts';
import { command, flag, type Invocation, value } from '../command.ts';
import { secondsIn } from '../seconds.ts';
import { findingsAsData } from '../terminal/findings.ts';
import { printCheck, printHeartbeat } from '../terminal/heartbeat-result.ts';

const options = {
  check: flag('Only report what is uncommitted, and exit 1 if anything is'),
  together: flag('Make one commit for all the changes'),
  settle: value('SECONDS', 'Leave files that changed in the last SECONDS (default: 60)'),
  ...aiOptions('Have a model write the messages; where it fails, heartbeat writes its own'),
  install: flag("Add this project's line to your crontab, with the options above"),
  every: value('DURATION', 'With --install: how often it runs (default: 30m)'),
  uninstall: flag("Remove this project's line from your crontab"),
};

type HeartbeatCall = Invocation<typeof options>;

const misuse = (message: string): ClawbackError =>
  new ClawbackError('usage', message, { hint: 'clawback heartbeat --help' });

async function install(
  { context, options: given, terminal }: HeartbeatCall,
  project: Project,
  flags: string[],
): Promise<unknown> {
  const { every = '30m', dryRun } = given;
  const { root } = requireRepository(project);
  const job = planJob(context, root, every, flags);
  const changed = !dryRun && (await installJob(context, root, job));
  if (changed) await noteDone(project, { command: 'heartbeat', reason: `install, every ${every}`, outcome: 'ok' });
  const done = changed ? 'HEARTBEAT: Installed in your crontab:' : 'HEARTBEAT: Already in your crontab:';
  terminal.out(dryRun ? 'DRY-RUN: Would put this in your crontab:' : done);
  terminal.out(`  ${job.crontab}`);
  terminal.out('Or, as a job in OpenClaw:');
  terminal.out(`  ${job.openclaw}`);
  terminal.out('Or, for an agent that reads HEARTBEAT.md:');
  terminal.out(`  ${job.checklist}`);
  return { dryRun, changed, root, job };
}

async function uninstall({ context, options: { dryRun }, terminal }: HeartbeatCall): Promise<unknown> {
  // A folder that is gone stands for itself, and never for a project around it.
  const root = (fs.existsSync(context.cwd) && findProjectRoot(context)) || context.cwd;
  const found = await uninstallJob(context, root, { dryRun });
  if (found) terminal.out(dryRun ? 'DRY-RUN: Would remove' : 'HEARTBEAT: Removed', ` the crontab line for ${root}`);
  else terminal.out(`HEARTBEAT: Your crontab has no line for ${root}`);
  return { dryRun, changed: found && !dryRun, root };
}

export default command({
  description:
    'In a clean tree it is silent. Otherwise it takes a snapshot, and commits each changed file with a message that ' +
    'describes the change. A rename is one commit, and more than 50 files are grouped by folder. It leaves out what ' +
    'the guard objects to, warns of a long daily log, and does nothing during a merge or a rebase.',
  options,
  changes: true,
  examples: ['clawback heartbeat', 'clawback heartbeat --check', 'clawback heartbeat --install --every 30m'],
  async run(call) {
    const { context, options: given, terminal } = call;
    const { together, dryRun } = given;
    if ([given.check, given.install, given.uninstall].filter(Boolean).length > 1) {
      throw misuse('Give only one of --check, --install and --uninstall');
    }
    if (given.every !== undefined && !given.install) throw misuse('--every goes with --install');
    const settleSeconds = secondsIn('--settle', given.settle);
    const choice = modelChoice(given);
    if (given.uninstall) return uninstall(call);
    const project = await openProject(context);
    if (given.install) {
      const settle = settleSeconds === undefined ? [] : ['--settle', String(settleSeconds)];
      return install(call, project, [
        ...settle,
        ...(together ? ['--together'] : []),
        ...(choice ? aiFlags(choice) : []),
      ]);
    }
    if (given.check) {
      const check = await checkHeartbeat(project);
      printCheck(terminal, check);
      return check;
    }
    const writeMessage = choice && heartbeatWriter(project, choice);
    const result = await runHeartbeat(project, { settleSeconds, together, dryRun, writeMessage });
    printHeartbeat(terminal, result);
    return { ...result, leftOut: findingsAsData(result.leftOut) };
  },
});

#!/usr/bin/env zx
import { applyRollback, openProject, planRollback, summaryOf } from 'clawback';
import {
  approvePlan,
  errorAsData,
  findingsAsData,
  flag,
  previewOptions,
  printChanges,
  printLeftOut,
  printRemarks,
  script,
} from 'clawback/cli';

export default script(import.meta.url, {
  arguments: '[TARGET] [WHAT] [WHY] [PRINCIPLE]',
  description:
    'All four are required. TARGET is a commit or a snapshot. Uncommitted work is saved in a snapshot first, no history is rewritten, and `clawback undo` reverses it.',
  options: {
    prompted: flag('A person caught the fault, not the agent'),
    databases: flag('Also restore the databases that the snapshot holds'),
    ...previewOptions,
  },
  changes: true,
  examples: ['clawback rollback HEAD~1 "login broke" "the session format changed" "Test a migration on old data"'],
  async run({ context, args: [target = '', what = '', why = '', principle = ''], options, terminal }) {
    const project = await openProject(context);
    const request = { target, what, why, principle, prompted: options.prompted };
    const plan = await planRollback(project, request, { snapshotHooks: !options.dryRun, databases: options.databases });
    if (!(await approvePlan(terminal, project, plan.files, options)))
      return { dryRun: options.dryRun, ...summaryOf(plan.files) };
    const { files, regression, from, hash, leftOut, hookOutput, error } = await applyRollback(project, plan);
    for (const line of hookOutput) terminal.note(line);
    printLeftOut(terminal, leftOut);
    if (regression?.created) terminal.out(`SETUP: Created ${regression.log}`);
    printChanges(terminal, files, false);
    printRemarks(terminal, files);
    terminal.out(`To reverse this: ${files.reverseCommand}`);
    if (regression) terminal.out(`REGRESSION: Logged #${regression.number} (${regression.flag}) to ${regression.log}`);
    const moved = regression?.archived;
    if (moved) terminal.out(`ARCHIVE: Moved oldest regression to ${moved.path} (${moved.from} → ${moved.to} active)`);
    terminal.out(`ROLLBACK: ${from} → ${target} (${hash ? `new commit: ${hash}` : 'no commit was made'})`);
    if (error) terminal.showError(error);
    if (files.outcome === 'partial') terminal.markPartial();
    return {
      dryRun: false,
      ...files,
      from,
      commit: hash ?? null,
      regression,
      leftOut: findingsAsData(leftOut),
      error: errorAsData(error),
    };
  },
});

#!/usr/bin/env zx
import { checkpointState, planStateCheckpoint, type StateCheckpointPlan } from 'clawback';
import {
  describeContents,
  flag,
  formatBytes,
  list,
  opsState,
  script,
  stateReport,
  type Terminal,
  value,
} from 'clawback/cli';

function nameGaps(terminal: Terminal, { missing, skipped }: StateCheckpointPlan): void {
  for (const path of missing) terminal.warn(`Not captured: ${path} does not exist`);
  for (const { path, reason } of skipped) terminal.warn(`Not captured: ${path}: ${reason}`);
}

export default script(import.meta.url, {
  description:
    'Databases are copied through SQLite while their programs go on writing. What an earlier checkpoint holds is not ' +
    'stored again. Paths in the project or in ops-state are refused.',
  options: {
    opsState,
    name: value('LABEL', 'What the checkpoint is for (default: runtime-state checkpoint)'),
    path: list('PATH', 'A file or folder to take; may be repeated'),
    profile: list(
      'NAME',
      'openclaw-core (the default with no --path), openclaw, claude, codex, gemini, none, or your own; may be repeated',
    ),
    database: list('NAME', "One of the project's databases, as in `clawback db list`, or all; may be repeated"),
    seal: flag('Encrypt everything, and not just what is known to hold credentials'),
    manifestOnly: flag('Record names and checksums only; it cannot be restored'),
  },
  changes: true,
  examples: [
    'clawback state-checkpoint --profile openclaw --name "before the upgrade"',
    'clawback state-checkpoint --path ~/agent/memory.db --path ~/agent/sessions',
    'clawback state-checkpoint --profile claude --dry-run',
  ],
  async run({ context, options, terminal }) {
    const wanted = { ...options, paths: options.path, profiles: options.profile, databases: options.database };
    if (options.dryRun) {
      const plan = await planStateCheckpoint(context, wanted);
      terminal.out(`DRY-RUN: Would checkpoint ${describeContents(plan)} into ${plan.opsState}`);
      terminal.out(`DRY-RUN: mode=${plan.mode} items=${plan.items.length}`);
      for (const item of plan.items) terminal.out(`  ${item}`);
      nameGaps(terminal, plan);
      return { checkpointCreated: false, dryRun: true, ...plan };
    }
    const checkpoint = await checkpointState(context, wanted);
    const { id, mode, items, manifest, snapshot } = checkpoint;
    if (checkpoint.createdOpsState) terminal.note(`OPS-STATE: Ready at ${checkpoint.opsState}`);
    const lines = [id, `mode=${mode} items=${items.length}`, `manifest=${manifest}`, `snapshot=${snapshot ?? 'none'}`];
    lines.push(...checkpoint.serverDatabases.map((each) => `database=${each}`));
    for (const line of lines) terminal.out(`STATE CHECKPOINT: ${line}`);
    if (terminal.interactive) {
      terminal.note(['dim', `${describeContents(checkpoint)}; ${formatBytes(checkpoint.addedBytes)} of it is new.`]);
    }
    nameGaps(terminal, checkpoint);
    if (!checkpoint.complete) terminal.markPartial();
    return { ...stateReport(checkpoint), id };
  },
});

#!/usr/bin/env zx
import { planStateRestore, restoreState, type StateRestorePlan } from 'clawback';
import { flag, list, opsState, plural, type Style, script, type Terminal, value } from 'clawback/cli';

function printPaths(terminal: Terminal, plan: StateRestorePlan): void {
  const explained = (items: StateRestorePlan['leftAlone']): string[] =>
    items.map(({ path, reason }) => `${path}: ${reason}`);
  const groups: [word: string, style: Style, lines: string[]][] = [
    ['create', 'green', plan.created],
    ['replace', 'yellow', plan.replaced],
    ['remove', 'red', plan.removed],
    ['data', 'cyan', plan.data],
    ['keep', 'dim', plan.kept],
    ['leave', 'red', explained(plan.leftAlone)],
  ];
  for (const [word, style, lines] of groups)
    for (const line of lines) terminal.out([style, `  ${word.padEnd(8)}`], line);
  if (plan.unchanged > 0) terminal.out(['dim', `  ${plural(plan.unchanged, 'file is', 'files are')} unchanged`]);
  for (const line of explained(plan.notCaptured)) terminal.warn(`Not in the checkpoint: ${line}`);
}

export default script(import.meta.url, {
  description:
    'Every checksum is checked before any write. Files that came later stay. What is replaced is checkpointed first, ' +
    'and databases are restored through SQLite, so open connections see the rows. ID may be `latest`.',
  arguments: '<ID>',
  options: {
    opsState,
    only: list('PATH', 'Restore only this file or folder; may be repeated'),
    to: value('DIR', 'Rehearse: restore /a/b as DIR/a/b, and leave the real state alone'),
    profile: value('NAME', 'The profile that `latest` means, where there are several; `none` for paths alone'),
    yesRestore: flag('Really restore'),
    yes: flag('The same as --yes-restore', 'y'),
    dryRun: flag('Show the plan, and change nothing, even with --yes-restore', 'n'),
  },
  examples: [
    'clawback state-restore latest',
    'clawback state-restore latest --only lcm.db --yes-restore',
    'clawback state-restore latest --to ~/rehearsal --yes-restore',
  ],
  async run({ context, args: [id = ''], options, terminal }) {
    if (options.dryRun || !(options.yesRestore || options.yes)) {
      const plan = await planStateRestore(context, id, options);
      terminal.out(`DRY-RUN: Would restore checkpoint ${plan.id}, whose checksums match`);
      printPaths(terminal, plan);
      terminal.out(`DRY-RUN: Nothing was changed. To restore: ${plan.restoreCommand}`);
      return { ...plan, dryRun: true };
    }
    const restore = await restoreState(context, id, options);
    const left = restore.leftAlone.length;
    terminal.out(`STATE RESTORE: applied checkpoint ${restore.id}`, left ? ` in part: ${left} left alone` : '');
    printPaths(terminal, restore);
    terminal.out(`STATE RESTORE: note=${restore.note}`);
    if (restore.reverseCommand) terminal.out(`STATE RESTORE: to reverse it: ${restore.reverseCommand}`);
    if (!restore.complete) terminal.markPartial();
    return { ...restore, dryRun: false };
  },
});

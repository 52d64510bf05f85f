#!/usr/bin/env zx
import { checkRelease } from 'clawback';
import { openStrictly, script } from 'clawback/cli';

export default script(import.meta.url, {
  arguments: '[BASE]',
  description:
    'Compares the working tree with BASE (origin/main, else main, else HEAD~1). VERSION must be semver, agree with ' +
    'package.json, and have a dated entry in CHANGELOG.md. If a skill file changed, both must have changed, and the ' +
    "version must be higher. Home paths, secrets, tokens in remote URLs and an agent's private files are refused. " +
    'The paths are settings, under [release].',
  examples: ['clawback release-check', 'clawback release-check v1.2.0'],
  async run({ context, args: [base], terminal }) {
    const report = await checkRelease(await openStrictly(context), base);
    for (const [index, { message, hint }] of report.problems.entries()) {
      const repeated = report.problems[index + 1]?.hint === hint;
      terminal.showError({ message, details: [], hint: repeated ? undefined : hint });
    }
    if (!report.ok) terminal.markFailed();
    else if (report.changedFiles.length === 0)
      terminal.out(`RELEASE CHECK: No skill-file changes detected vs ${report.base}.`);
    else
      for (const line of ['RELEASE CHECK: PASS', `  base: ${report.base}`, `  version: ${report.version}`])
        terminal.out(line);
    return report;
  },
});

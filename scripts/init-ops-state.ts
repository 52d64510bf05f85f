#!/usr/bin/env zx
import { initOpsState } from 'clawback';
import { opsState, script } from 'clawback/cli';

export default script(import.meta.url, {
  description:
    'ops-state is a git repository outside the project that never has a remote. It commits manifests, indexes and ' +
    'restore notes; the contents lie in ignored folders that only you can read. Running this again repairs it.',
  options: { opsState },
  changes: true,
  examples: ['clawback init-ops-state', 'clawback init-ops-state --ops-state ~/ops-state'],
  async run({ context, options, terminal }) {
    const setup = await initOpsState(context, options);
    if (setup.dryRun) {
      terminal.out(
        `DRY-RUN: Would ${setup.created ? 'create' : 'refresh'} ops-state and its guard at ${setup.opsState}`,
      );
    } else {
      terminal.out(`OPS-STATE: Ready at ${setup.opsState}`);
      terminal.out(`HOOK: Installed pre-commit guard at ${setup.hook}`);
    }
    return setup;
  },
});

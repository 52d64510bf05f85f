import { z } from 'zod';
import { snapshotReport } from '../../engine/capture/snapshot-report.ts';
import { takeSnapshot } from '../../features/ops-state/in-scope.ts';
import { tool } from './tool.ts';

export const snapshotTool = tool({
  name: 'snapshot',
  title: 'Take a snapshot',
  description: "Save the project's files and git state, before something risky. It changes nothing in the project.",
  effect: 'records',
  input: {
    reason: z.string().optional().describe('What you are about to do'),
    scope: z.array(z.string()).optional().describe('Paths or globs that a restore of it is held to'),
  },
  async run({ reason, scope }, open) {
    const project = await open('record');
    return snapshotReport(project, await takeSnapshot(project, { reason, scope }));
  },
});

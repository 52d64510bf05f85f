import { z } from 'zod';
import { compareSnapshots } from '../../features/history/compare.ts';
import { listSnapshots } from '../../features/history/list-snapshots.ts';
import { projectStatus } from '../../features/history/project-status.ts';
import { parseMoment } from '../../platform/text/time.ts';
import { agentStatus } from '../agent-status.ts';
import { MOST_FILES, showPatches } from './patch-text.ts';
import { momentInput, tool } from './tool.ts';

export const listTool = tool({
  name: 'list',
  title: 'List snapshots',
  description: "List the project's snapshots, newest first.",
  effect: 'reads',
  input: {
    limit: z.number().int().min(1).max(200).default(20),
    manual: z.boolean().optional().describe('Only snapshots and checkpoints that someone asked for'),
    since: momentInput('Only those since then, such as 2h'),
    until: momentInput('Only those up to then'),
  },
  async run({ limit, manual, since = '', until = '' }, open) {
    const project = await open();
    const range = { since: parseMoment(since, 'start'), until: parseMoment(until, 'end') };
    const found = listSnapshots(project, { ...range, manual, limit: limit + 1 });
    return { root: project.root, snapshots: found.slice(0, limit), truncated: found.length > limit };
  },
});

export const diffTool = tool({
  name: 'diff',
  title: 'Show what changed',
  description: 'Show what has changed in the files since a snapshot, or between two.',
  effect: 'reads',
  input: {
    from: z.string().optional().describe("A snapshot's id, @N for N back, or a time such as 10m. Default: the newest"),
    to: z.string().optional().describe('Another snapshot. Default: the project as it is now'),
    paths: z.array(z.string()).default([]).describe('Only these paths or globs'),
  },
  async run(options, open) {
    const { from, to = null, git, patches } = await compareSnapshots(await open(), options);
    return { from, to, git, ...(await showPatches(patches)) };
  },
});

export const statusTool = tool({
  name: 'status',
  title: 'Show how the project is protected',
  description:
    'Show the last snapshot, how much has changed since, the state of the agent hooks, and what was blocked.',
  effect: 'reads',
  input: {},
  async run(_, open) {
    const project = await open();
    const { root, context } = project;
    const { warnings, unprotected, ...status } = await projectStatus(project);
    for (const warning of warnings) context.warn(warning);
    const listed = { unprotected: unprotected.slice(0, MOST_FILES), truncated: unprotected.length > MOST_FILES };
    return { ...status, ...listed, ...agentStatus(context, root) };
  },
});

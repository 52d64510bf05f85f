import { recordAround } from '../../engine/capture/record-around.ts';
import { Memory, type MemoryEntry } from '../../features/memory/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { plural } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { openProject, type Project } from '../../store/project.ts';
import { planOption, readStandardInput } from '../assist-options.ts';
import { command, group, type Invocation, list as repeated } from '../command.ts';
import { namedValues } from '../named-values.ts';
import { printParagraph } from '../terminal/model-text.ts';
import { printTable } from '../terminal/table.ts';

const options = { plan: planOption };

const misuse = (message: string): ClawbackError =>
  new ClawbackError('usage', message, { hint: 'clawback memory --help' });

async function open({
  context,
  options,
}: Invocation<{ plan: typeof planOption }>): Promise<{ project: Project; memory: Memory }> {
  const plan = options.plan ?? (context.env.CLAWBACK_PLAN || undefined);
  if (plan === undefined) throw misuse('A plan is needed: give --plan ID, or set CLAWBACK_PLAN');
  const project = await openProject(context);
  return { project, memory: new Memory(project, plan) };
}

function noMemory({ plan }: Memory, agent: string): ClawbackError {
  return new ClawbackError('not_found', `${agent} has no memory in the plan ${plan}`, {
    hint: `clawback memory list --plan ${plan}`,
  });
}

/** The keys of `metadata` are the user's, and are not respelt. */
const asData = (entry: MemoryEntry): object => ({ ...entry, metadata: new Map(Object.entries(entry.metadata)) });

const list = command({
  description: 'Show which agents have a memory, newest first',
  aliases: ['ls'],
  options,
  examples: ['clawback memory list --plan login'],
  async run(invocation) {
    const { memory } = await open(invocation);
    const entries = memory.list();
    const rows = entries.map(({ agentId, timestamp, output }) => [
      agentId,
      localDateTime(timestamp),
      oneLine(output, 60),
    ]);
    if (rows.length > 0) printTable(invocation.terminal, rows, ['AGENT', 'STORED', 'OUTPUT']);
    else invocation.terminal.out(`The plan ${memory.plan} has no memory.`);
    return { plan: memory.plan, entries: entries.map(asData) };
  },
});

const get = command({
  description: 'Print what an agent last said',
  arguments: '<AGENT>',
  options,
  examples: ['clawback memory get planner --plan login'],
  async run(invocation) {
    const [agent = ''] = invocation.args;
    const { memory } = await open(invocation);
    const entry = memory.get(agent);
    if (!entry) throw noMemory(memory, agent);
    printParagraph(invocation.terminal, entry.output);
    return { plan: memory.plan, ...asData(entry) };
  },
});

const store = command({
  description:
    "Replace an agent's memory\nWith no TEXT, it is read from standard input. The last 2,000 characters are kept.",
  arguments: '<AGENT> [TEXT...]',
  options: { ...options, meta: repeated('KEY=VALUE', 'Keep this with it') },
  changes: true,
  examples: ["clawback memory store planner 'The form is done; the API is next' --plan login"],
  async run(invocation) {
    const { args, options, terminal } = invocation;
    const [agent = '', ...words] = args;
    const { memory } = await open(invocation);
    const metadata = namedValues('--meta', options.meta);
    const piped = words.join(' ') === '-' || (words.length === 0 && !process.stdin.isTTY);
    const output = piped ? await readStandardInput() : words.join(' ');
    if (!output.trim()) throw misuse('There is no text to store');
    const entry = options.dryRun ? memory.draft(agent, output, metadata) : await memory.store(agent, output, metadata);
    const size = plural([...entry.output].length, 'character');
    terminal.out(
      options.dryRun ? 'DRY-RUN: Would store' : 'Stored',
      ` ${size} for ${agent} in the plan ${memory.plan}.`,
    );
    return { plan: memory.plan, ...asData(entry), dryRun: options.dryRun };
  },
});

const clear = command({
  description: "Forget one agent's memory, or all of a plan's",
  arguments: '[AGENT]',
  options,
  changes: true,
  examples: ['clawback memory clear planner --plan login', 'clawback memory clear --plan login'],
  async run(invocation) {
    const { args, options, terminal } = invocation;
    const { project, memory } = await open(invocation);
    const { plan } = memory;
    const cleared = memory.agents().filter((agent) => agent === (args[0] ?? agent));
    if (args[0] !== undefined && cleared.length === 0) throw noMemory(memory, args[0]);
    const what = `the memory of ${cleared.join(', ')} in the plan ${plan}`;
    if (cleared.length === 0) terminal.out(`The plan ${plan} has no memory.`);
    else if (options.dryRun) terminal.out(`DRY-RUN: Would clear ${what}.`);
    else {
      const recording = { command: 'memory', reason: `clear ${what}`, role: 'change' } as const;
      await recordAround(project, recording, async () => memory.clear(cleared));
      terminal.out(`Cleared ${what}.`);
    }
    return { plan, cleared, dryRun: options.dryRun };
  },
});

export default group({
  description: "Each agent's last output is kept in .clawback/plan/ID/memory/AGENT.json, which git ignores.",
  subcommands: { list, get, store, clear },
  fallback: 'list',
});

import type { Context } from '../../context/context.ts';
import { writeReport } from '../../features/report/index.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { startInBackground } from '../../platform/runtime/start-program.ts';
import { plural } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command, dryRunOption, flag, value } from '../command.ts';
import { rangeOf, rangeOptions } from '../time-options.ts';

const USUAL_TURNS = 500;
const OPENER_MS = 2000;

/** An opener that fails does so at once. One that works may last as long as the browser. */
function openInBrowser({ env, home }: Context, file: string): Promise<boolean> {
  const names = process.platform === 'darwin' ? ['open'] : ['wslview', 'xdg-open'];
  const opener = names.map((name) => findProgram(name, env)).find(Boolean);
  if (!opener) return Promise.resolve(false);
  return new Promise((resolve) => {
    const child = startInBackground(opener, [file], { cwd: home, env });
    const stillOpen = setTimeout(resolve, OPENER_MS, true);
    child.on('close', (code) => {
      clearTimeout(stillOpen);
      resolve(code === 0);
    });
  });
}

export default command({
  description:
    'One HTML file, which needs no server and no network: a timeline for each session, a chart, diffs, search, and the command that undoes each turn. Its path is printed. Secrets are masked.',
  options: {
    open: flag('Open it in your browser'),
    output: value('FILE', "Write it here, and not into the project's store", 'o'),
    session: value('ID', "Only this agent's session; the beginning of its id is enough"),
    agent: value('NAME', 'Only this agent, such as claude or codex'),
    ...rangeOptions,
    limit: value('N', `At most this many turns, the newest (default: ${USUAL_TURNS})`),
    ...dryRunOption,
  },
  examples: ['clawback report --since 12h --open', 'clawback report --agent codex --output night.html'],
  async run({ context, options, terminal }) {
    const { output, session, agent, dryRun } = options;
    const range = rangeOf({ ...options, limit: options.limit ?? String(USUAL_TURNS) }, terminal);
    const report = await writeReport(await openProject(context, 'read'), { ...range, output, session, agent, dryRun });
    const older = report.more ? ' For older ones: --all' : '';
    terminal.note(`REPORT: ${plural(report.turns, 'turn')}, ${plural(report.steps, 'step')}.${older}`);
    terminal.out(dryRun ? `DRY-RUN: Would write ${report.path}` : report.path);
    if (dryRun) return { ...report, opened: false, dryRun };
    const opened = options.open && (await openInBrowser(context, report.path));
    if (options.open && !opened) terminal.warn('No browser could be started here. Open the file by hand.');
    return { ...report, opened, dryRun };
  },
});

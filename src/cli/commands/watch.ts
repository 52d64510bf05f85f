import { startWatcher, stopWatcher, type WatcherStatus, watcherStatus } from '../../daemon/client.ts';
import { forgetKeptProjects, keepProject } from '../../daemon/kept-projects.ts';
import { askWatcher } from '../../daemon/make-call.ts';
import { snapshotInBackground } from '../../engine/capture/background-snapshot.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { timeAgo } from '../../platform/text/time.ts';
import { loadSettings } from '../../settings/load-settings.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import { command, dryRunOption, group } from '../command.ts';
import type { Terminal } from '../terminal/terminal.ts';

function report(terminal: Terminal, what: string, status: WatcherStatus): object {
  const { pid, startedAt, calls, memoryBytes, projects } = status;
  terminal.out(
    `WATCH: ${what} (pid ${pid}, started ${timeAgo(startedAt)}, ${plural(calls, 'call')}, ${formatBytes(memoryBytes)})`,
  );
  for (const { root, folders, blind, kept } of projects)
    terminal.out(
      `  ${root}: ${blind ? `scanned each time, since ${blind}` : `${plural(folders, 'folder')} watched`}${kept ? '; kept until watch stop' : ''}`,
    );
  return { running: true, ...status };
}

export default group({
  description:
    "The agents' hook starts it when it is needed, and it leaves after 30 idle minutes. It makes the hook faster, and saves files between tool calls.",
  fallback: 'status',
  subcommands: {
    start: command({
      description: 'Save this project whenever its files change, with or without an agent, until `watch stop`',
      options: dryRunOption,
      examples: ['clawback watch start', 'clawback watch start --dry-run'],
      async run({ context, options: { dryRun }, terminal }) {
        const project = findProjectRoot(context) ? await openProject(context) : undefined;
        if (!(project?.settings ?? (await loadSettings(context))).watcher) {
          throw new ClawbackError('refused', 'The settings have watcher = false', {
            hint: 'clawback config set watcher true',
          });
        }
        if (dryRun) {
          const running = Boolean(await watcherStatus(context));
          terminal.out(`DRY-RUN: Would ${running ? 'leave the watcher running' : 'start the watcher'}`);
          return { running, dryRun };
        }
        const { status, started } = await startWatcher(context);
        if (project) {
          await snapshotInBackground(project, { reason: 'when watching began', outside: [] }, Number.POSITIVE_INFINITY);
          await keepProject(context, project.root);
          await askWatcher({ ...context, cwd: project.root }, 'watch', '{}');
        }
        const now = (await watcherStatus(context)) ?? status;
        return { ...report(terminal, started ? 'Started' : 'Already running', now), dryRun };
      },
    }),
    stop: command({
      description: 'Stop the watcher\nThe next tool call starts it again, unless `watcher = false` is set.',
      options: dryRunOption,
      examples: ['clawback watch stop --dry-run', 'clawback watch stop'],
      async run({ context, options: { dryRun }, terminal }) {
        if (dryRun) {
          const running = Boolean(await watcherStatus(context));
          terminal.out(`DRY-RUN: Would ${running ? 'stop the watcher' : 'do nothing, since no watcher is running'}`);
          return { running, stopped: false, dryRun };
        }
        forgetKeptProjects(context);
        const stopped = await stopWatcher(context);
        terminal.out(`WATCH: ${stopped ? 'Stopped' : 'Not running'}`);
        return { running: false, stopped, dryRun };
      },
    }),
    status: command({
      description: 'Show whether the watcher is running, and what it watches',
      examples: ['clawback watch status'],
      async run({ context, terminal }) {
        const status = await watcherStatus(context);
        if (status) return report(terminal, 'Running', status);
        terminal.out('WATCH: Not running');
        return { running: false };
      },
    }),
  },
});

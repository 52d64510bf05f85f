import type { HookRun } from '../hook-run.ts';

/** A watcher cannot see a write through `mmap` or a hard link made since, so each turn ends with a look at every file. */
export async function scanAtStop(run: HookRun): Promise<void> {
  const project = run.context.changeFeed && !run.event.subagent ? await run.project() : undefined;
  if (!project?.settings.enabled || !project.store.timeline.newest()) return;
  const { scanFully } = await import('../../engine/capture/tool-call.ts');
  await scanFully(project, `at the end of a turn of ${run.event.host}`);
}

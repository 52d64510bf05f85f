import { parentPort, workerData } from 'node:worker_threads';
import { createContext } from '../../context/context.ts';

const stopOnSignal = (stop: () => void): void => {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, stop);
};

/** The watcher's threads run this program too. */
async function start(): Promise<void> {
  if (parentPort) {
    const { serveProject } = await import('../../daemon/project-thread.ts');
    return serveProject(parentPort, workerData, async (body, context) =>
      (await import('../run-for-caller.ts')).runForCaller(body, context),
    );
  }
  process.title = 'clawback watcher';
  await (await import('../../daemon/watcher.ts')).runWatcher(createContext(), stopOnSignal);
  // Work that nobody waits for must not keep the process alive.
  process.exit(0);
}

void start();

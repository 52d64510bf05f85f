import { createContext } from '../../context/context.ts';
import { runWatcher } from '../../daemon/watcher.ts';

process.title = 'clawback watcher';
const stopOnSignal = (stop: () => void): void => {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, stop);
};
// Work that ran past its deadline must not keep the process alive.
runWatcher(createContext(), stopOnSignal).then(() => process.exit(0));

import { serveHook } from '../serve-hook.ts';

// hooks/agent-hook.sh adds the seconds for which it has waited, if it asked the watcher.
const [host = '', waited = ''] = process.argv.slice(2);
void serveHook(host, /^\d+$/.test(waited) ? Number(waited) * 1000 : undefined);

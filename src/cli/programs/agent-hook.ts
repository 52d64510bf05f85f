import { serveHook } from '../serve-hook.ts';

// If hooks/agent-hook.sh has asked the watcher, it adds the seconds that it waited, and "silent" if it heard nothing.
const [host = '', waited = '', silent] = process.argv.slice(2);
const unanswered = { waitedMs: Number(waited) * 1000, wasSilent: silent === 'silent' };
void serveHook(host, /^\d+$/.test(waited) ? unanswered : undefined);

// How the hosts' plugins reach clawback. It never throws, since that would block the tool call.
// It lies here because OpenClaw runs a copy of its plugin's folder, and of nothing beside it.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const DEADLINE_MS = 55_000;
/** "clawback install" fills this in. It stays as it is in a plugin that is loaded straight from the package. */
const INSTALLED = '@SCRIPT@';

function commandFor(host, folder) {
  if (INSTALLED.startsWith('/')) return [INSTALLED, host];
  const script = join(process.env.CLAWBACK_HOME || join(homedir(), '.clawback'), 'bin/agent-hook');
  return [existsSync(script) ? script : join(folder, '../../scripts/agent-hook.sh'), host];
}

function run(command, text) {
  return new Promise((resolve, reject) => {
    // The working folder of the host may be what the agent has just deleted.
    const child = spawn('/bin/sh', command, { cwd: '/', stdio: ['pipe', 'pipe', 'ignore'] });
    const timer = setTimeout(() => {
      child.kill('SIGKILL');
      resolve('');
    }, DEADLINE_MS).unref();
    const chunks = [];
    child.stdout.on('data', (chunk) => chunks.push(chunk));
    child.on('error', reject).on('close', () => {
      clearTimeout(timer);
      resolve(Buffer.concat(chunks).toString());
    });
    child.stdin.on('error', () => {}).end(text);
  });
}

/** The hook's answer, or undefined if it has none or fails. `folder` is the plugin's own. */
export async function askHook(host, payload, folder) {
  try {
    return JSON.parse(await run(commandFor(host, folder), JSON.stringify(payload)));
  } catch {
    return undefined;
  }
}

/** Keeps a session's reports in order, although the host does not wait for some of them. */
export function inOrder() {
  const tails = new Map();
  return (session, work) => {
    const tail = (tails.get(session) ?? Promise.resolve()).then(work).catch(() => undefined);
    tails.set(session, tail);
    tail.then(() => tails.get(session) === tail && tails.delete(session));
    return tail;
  };
}

/** For a host that goes on with the object that it passed in. */
export function replaceArguments(args, changed) {
  for (const key of Object.keys(args)) delete args[key];
  Object.assign(args, changed);
}

// The program that runs one TypeScript or JavaScript hook. It reads a job on stdin, and replies on descriptor 3.
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { type HookDefinition, loadModule, type ModuleJob } from '../../features/hooks/index.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';

let answered = false;

function fail(error: unknown): never {
  fs.writeSync(2, `\n${errorMessage(error)}\n`);
  process.exit(1);
}

async function answer(): Promise<void> {
  const { script, copies, event }: ModuleJob = JSON.parse(await text(process.stdin));
  const exported = await loadModule(script, copies);
  const { type, run } = (typeof exported === 'function' ? { run: exported } : (exported ?? {})) as HookDefinition;
  if (typeof run !== 'function') throw new Error('its default export must be defineHook({ type, run })');
  if (type && type !== event.type) throw new Error(`its script is written for ${type}, not ${event.type}`);
  const reply = JSON.stringify((await run.call(exported, event)) ?? null);
  answered = true;
  // A timer or a socket that the script left open must not keep the agent waiting.
  fs.createWriteStream('', { fd: 3 }).end(reply, () => process.exit(0));
}

process.on('uncaughtException', fail);
process.on('beforeExit', () => answered || fail('it awaited something that can never happen'));
answer().catch(fail);

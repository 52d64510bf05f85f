// Loaded before the built command: kills it, as a power cut would, just before a chosen change to the project.
import fs from 'node:fs';

const signal = process.env.KILL_WITH ?? 'SIGKILL';
const pattern = new RegExp(process.env.KILL_AT);
for (const name of ['renameSync', 'unlinkSync', 'mkdirSync', 'rmSync', 'chmodSync']) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (pattern.test(`${name} ${name === 'renameSync' ? args[1] : args[0]}`)) process.kill(process.pid, signal);
    return original(...args);
  };
}

// Preloaded into the built command. It counts the calls of one kind that the command makes in its sandbox, and injects
// a fault at the call that TORTURE names. Counting calls, not time, aims at the working phase however loaded the machine is.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

const { fault, at, base, code, standIn, delayMs, group } = JSON.parse(process.env.TORTURE);
const { writeSync } = fs;
const { spawn } = childProcess;
const channel = 3;
const report = (facts) => writeSync(channel, `${JSON.stringify(facts)}\n`);

const WRITES =
  'appendFile chmod copyFile fdatasync fsync ftruncate link mkdir rename rm rmdir symlink truncate unlink write writeFile';
const READS = 'fstat lstat read readFile readdir readlink stat';
const isKill = fault.startsWith('kill');
let calls = 0;
let depth = 0;

function isDue(what) {
  if (++calls !== at) return false;
  report({ injected: what.replaceAll(base, '') });
  if (fault === 'kill-process') process.kill(process.pid, 'SIGKILL');
  if (fault === 'kill-group') process.kill(-process.pid, 'SIGKILL');
  // From outside, and a little later, so that it can land inside a system call or while git runs.
  if (fault === 'kill-later') {
    const script = `sleep 0.00${delayMs}; kill -s KILL -- ${group ? -process.pid : process.pid}`;
    const killer = spawn('sh', ['-c', script], { stdio: 'ignore' });
    killer.unref();
    report({ child: killer.pid });
  }
  return !isKill;
}

function injectedError(name, target) {
  const path = typeof target === 'number' ? undefined : String(target);
  return Object.assign(new Error(`${code}: injected, ${name}${path ? ` '${path}'` : ''}`), {
    code,
    syscall: name,
    path,
  });
}

function watch(owner, method, name, counts = () => true) {
  const original = owner[method];
  owner[method] = Object.assign(function (target, ...rest) {
    const isOurs = typeof target === 'number' ? target > channel : String(target).startsWith(base);
    if (depth === 0 && isOurs && counts(...rest) && isDue(`${name} ${target}`)) {
      if (owner === fs) throw injectedError(name, target);
      return Promise.reject(injectedError(name, target));
    }
    depth++;
    try {
      return original.call(this, target, ...rest);
    } finally {
      depth--;
    }
  }, original);
}

if (fault !== 'fail-git') {
  // A kill between two reads leaves what a kill before the next write does.
  for (const name of (isKill ? WRITES : `${WRITES} ${READS}`).split(' ')) watch(fs, `${name}Sync`, name);
  watch(fs, 'openSync', 'open', (flags) => !isKill || /[wa+]/.test(flags));
  watch(fs.promises, 'open', 'sync');
}

if (fault !== 'fail-fs') {
  childProcess.spawn = (program, args, options) => {
    const words = args.filter((word, index) => word !== '-c' && args[index - 1] !== '-c');
    const fails = program === 'git' && isDue(`git ${words.slice(0, 4).join(' ')}`);
    const child = spawn(program, args, fails ? { ...options, env: { ...options.env, PATH: standIn } } : options);
    report({ child: child.pid });
    return child;
  };
}

syncBuiltinESMExports();
process.on('exit', () => report({ calls }));

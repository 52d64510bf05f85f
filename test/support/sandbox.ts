import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { createContext } from '../../src/context/context.ts';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));
/** The built bundle, as npm installs it. `npm test` builds it first. */
export const bin = path.join(checkout, 'dist/bin');

function remove(folder) {
  spawnSync('chmod', ['-R', 'u+rwx', folder]);
  spawnSync('rm', ['-rf', folder]);
}

/** A throwaway HOME, CLAWBACK_HOME and environment, removed when the test ends. */
export function sandbox(t, emptyFolder = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-test-'))) {
  const base = fs.realpathSync(emptyFolder);
  const children = new Set();
  t.after(() => {
    for (const child of children) child.kill('SIGKILL');
    remove(base);
  });
  const home = path.join(base, 'home');
  fs.mkdirSync(home);
  fs.writeFileSync(
    path.join(home, '.gitconfig'),
    '[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main\n[protocol "file"]\nallow = always\n[gc]\nauto = 0\n[maintenance]\nauto = false\n',
  );
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    CLAWBACK_HOME: path.join(base, 'clawback-home'),
    // Nothing may outlive the test that started it.
    CLAWBACK_BACKGROUND: '0',
    GIT_CONFIG_NOSYSTEM: '1',
    LANG: 'C.UTF-8',
    TZ: process.env.TZ,
  };
  const box = { base, home, env, children, folder: (name) => folder(box, path.resolve(base, name)) };
  return box;
}

function folder(box, root) {
  const at = (name) => path.resolve(root, name);
  const cwd = () => (fs.existsSync(root) ? root : box.base);
  const settings = (options) => ({ cwd: cwd(), ...options, env: { ...box.env, ...options.env } });
  const clawbackArgs = (args) => [path.join(bin, 'clawback.js'), ...args];
  const warnings = [];
  const self = {
    box,
    root,
    env: box.env,
    warnings,
    at,
    /** For calling the library in this process. What it warns of lands in `warnings`. */
    get context() {
      return createContext({ cwd: root, env: box.env, warn: (message) => warnings.push(message) });
    },
    write(files) {
      fs.mkdirSync(root, { recursive: true });
      for (const [name, content] of Object.entries(files)) {
        fs.mkdirSync(path.dirname(at(name)), { recursive: true });
        fs.writeFileSync(at(name), content);
      }
      return self;
    },
    read: (name) => fs.readFileSync(at(name), 'utf8'),
    exists: (name) => fs.lstatSync(at(name), { throwIfNoEntry: false }) !== undefined,
    /** Runs a program, and returns its status, stdout and stderr. */
    exec: (program, args, options = {}) =>
      spawnSync(program, args, { encoding: 'utf8', maxBuffer: 1 << 28, ...settings(options) }),
    /** Runs a shell script that must succeed, and returns its stdout. */
    sh(script, options) {
      const { status, stdout, stderr } = self.exec('bash', ['-ec', script], options);
      if (status !== 0) throw new Error(`${script}\nexited with ${status}:\n${stdout}${stderr}`);
      return stdout.trimEnd();
    },
    git: (words) => self.sh(`git ${words}`),
    /** Runs the built command, and returns its status, stdout and stderr. */
    clawback: (args, options) => self.exec(process.execPath, clawbackArgs(args), options),
    /** Starts a program, which is killed when the test ends. `done` gives its status, signal, stdout and stderr. */
    start(program, args, options = {}) {
      const child = spawn(program, args, settings(options));
      box.children.add(child);
      const output = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr']) child[name]?.on('data', (chunk) => (output[name] += chunk));
      const done = new Promise((resolve) =>
        child.on('close', (status, signal) => resolve({ status, signal, ...output })),
      );
      return { child, done };
    },
    startClawback: (args, options) => self.start(process.execPath, clawbackArgs(args), options),
  };
  return self;
}

/** A project with these files and no git. */
export function plainProject(t, files = {}) {
  return sandbox(t).folder('project').write(files);
}

/** A repository on `main`, with these files committed. With none, it has no commit. */
export function gitProject(t, files = {}, initFlags = '') {
  const project = plainProject(t, files);
  project.git(`init -q ${initFlags}`);
  if (Object.keys(files).length > 0) project.sh('git add -A && git commit -qm "chore: start"');
  return project;
}

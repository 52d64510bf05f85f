import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { findProgram } from '../../src/platform/disk/find-program.ts';

/** Servers refuse to run as root. */
const UNPRIVILEGED = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

export const programsFolder = (name) =>
  path.join(os.tmpdir(), `clawback-test-programs-${process.getuid()}`, name.replace(/\W+/g, '-'));

/** Installs packages of conda-forge, once, and returns the folder of their programs. Undefined without micromamba. */
export function installFromCondaForge(spec) {
  const prefix = programsFolder(spec);
  const done = path.join(prefix, 'installed');
  if (!fs.existsSync(done)) {
    if (spawnSync('micromamba', ['create', '-qy', '-p', prefix, '-c', 'conda-forge', ...spec.split(' ')]).status !== 0)
      return undefined;
    fs.writeFileSync(done, '');
  }
  return path.join(prefix, 'bin');
}

/** The folder that holds a server's program: one of `usual`, one on PATH, or else a fresh installation of `spec`. */
export function serverPrograms(program, spec, usual = []) {
  const found = findProgram(program, { PATH: [...usual, process.env.PATH, '/usr/sbin'].join(path.delimiter) });
  return found ? path.dirname(found) : spec && installFromCondaForge(spec);
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A place for one server: a folder, a port on loopback, and a user. `close` stops the server and removes the folder. */
export async function serverPlace(folder = fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-server-'))) {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (UNPRIVILEGED.uid) fs.chownSync(folder, UNPRIVILEGED.uid, UNPRIVILEGED.gid);
  const options = { ...UNPRIVILEGED, cwd: '/', env: { PATH: process.env.PATH, HOME: folder, LANG: 'C.UTF-8' } };
  let child;
  const place = {
    folder,
    port: await freePort(),
    /** Runs a program that must succeed, as the server's user. */
    run(program, args) {
      const { status, stdout, stderr, error } = spawnSync(program, args, { ...options, encoding: 'utf8' });
      if (status !== 0) throw error ?? new Error(`${program} exited with ${status}:\n${stdout}${stderr}`);
    },
    /** Starts the server, and waits until `isReady` says so. */
    async start(program, args, isReady) {
      const log = fs.openSync(path.join(folder, 'server.log'), 'a');
      child = spawn(program, args, { ...options, stdio: ['ignore', log, log] });
      fs.closeSync(log);
      while (!(await isReady())) {
        if (child.exitCode !== null) throw new Error(fs.readFileSync(path.join(folder, 'server.log'), 'utf8'));
        await setTimeout(50);
      }
    },
    async stop(signal = 'SIGTERM') {
      if (child?.exitCode === null && child.kill(signal)) await once(child, 'exit');
      child = undefined;
    },
    async close(signal) {
      await place.stop(signal);
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
  return place;
}

import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { kill } from './processes.ts';

/** A process and all that descend from it, each with its line from `ps`. */
function treeOf(top) {
  const { stdout } = spawnSync('ps', ['-Ao', 'pid=,ppid=,stat=,etime=,wchan=,args='], { encoding: 'utf8' });
  const all = stdout.split('\n').map((line) => ({ line, ids: line.trim().split(/\s+/, 2).map(Number) }));
  const tree = all.filter(({ ids }) => ids[0] === top);
  for (const parent of tree) tree.push(...all.filter(({ ids }) => ids[1] === parent.ids[0]));
  return tree;
}

/**
 * Gives a job's tally. One that says nothing for `stuckMs` is ended with all that it started, and counts as broken. The
 * clock runs out here, since a job that waits in a synchronous call could not hear its own.
 */
export function followJob(child, trial, stuckMs) {
  let last = { rows: [] };
  return new Promise((resolve) => {
    const end = (failure) => {
      clearTimeout(timer);
      const { rows, doing } = last;
      const failures = [[failure, ...(doing?.notes ?? [])].join('\n')];
      resolve(failure ? [...rows, { trial, name: doing?.name ?? '', runs: 0, hits: 0, notes: {}, failures }] : rows);
    };
    const timer = setTimeout(() => {
      const tree = treeOf(child.pid);
      for (const { ids } of tree) kill(ids[0]);
      end(`it hung for ${stuckMs / 1000} s, in:\n${tree.map(({ line }) => line.slice(0, 200)).join('\n')}`);
    }, stuckMs);
    createInterface({ input: child.stdio[3] }).on('line', (line) => {
      last = JSON.parse(line);
      timer.refresh();
    });
    child.on('error', (error) => end(error.message));
    child.on('close', (status, signal) => end(status === 0 ? undefined : `the job ended with ${signal ?? status}`));
  });
}

import type { Call } from '../call.ts';
import { folderFrom, type Scope } from '../scope.ts';
import { UNKNOWN } from '../word.ts';
import type { Inner } from './inner.ts';

/** Stands for the home folder on another machine. */
const REMOTE_HOME = '/~';

export const isSourcing = ({ program }: Call): boolean => program === 'source' || program === '.';

/** The scope in which a wrapper runs what it carries. */
export function scopeFor(outer: Call, { folder, remote, envFiles, mounts, open }: Inner, parent: Scope): Scope {
  if (outer.name === 'builtin' || outer.name === 'command' || isSourcing(outer)) return parent;
  const scope = parent.fork();
  scope.open ||= open === true;
  if (remote) {
    // A container on another machine is no nearer than that machine.
    scope.remote = parent.remote === 'machine' ? 'machine' : remote;
    scope.cwd = outer.name === 'ssh' ? REMOTE_HOME : UNKNOWN;
    scope.set('HOME', scope.cwd);
  }
  if (folder !== undefined) scope.cwd = folderFrom(scope.cwd, folder);
  scope.handedDown = { ...scope.handedDown, ...(envFiles && { envFiles }), ...(remote && { mounts }) };
  return scope;
}

import fs from 'node:fs';
import path from 'node:path';
import { ensureBareRepository } from '../../git/bare-repository.ts';
import { type Git, gitFailure, isolatedGit, userGit } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import type { Project } from '../../store/project.ts';
import { TRANSFER_REFS } from './transfer-format.ts';

const withoutLogin = (text: string, redactor: Redactor): string =>
  redactor.text(text.replace(/(?<=:\/\/)[^/\s@]+@/g, ''));

/** A repository of its own that transfers pass through, so that no remote ever meets the store or the project's git. */
export class Transport {
  /** For the objects in it. */
  readonly git: Git;
  /** The remote, as it may be shown and logged. */
  readonly shown: string;
  /** The commits of the transfers that the remote has, by their refs. */
  readonly transfers = new Map<string, string>();
  /** A folder for temporary files, which goes when the work ends. */
  readonly scratch: string;
  readonly #dir: string;
  readonly #address: string;
  readonly #redactor: Redactor;
  /** With the user's credentials, proxies and URL rules. */
  readonly #asUser: Git;

  private constructor({ context: { env }, redactor }: Project, dir: string, address: string) {
    this.scratch = path.dirname(dir);
    this.#dir = dir;
    this.#address = address;
    this.shown = withoutLogin(address, redactor);
    this.#redactor = redactor;
    this.git = isolatedGit(dir, env);
    this.#asUser = userGit(path.dirname(dir), env).with({ GIT_DIR: dir });
  }

  /** With no remote, for a bundle that is still to be written. */
  static async open(project: Project, scratch: string, address?: string): Promise<Transport> {
    const transport = new Transport(project, path.join(scratch, 'transport.git'), address ?? '');
    await ensureBareRepository(transport.#dir, 'sha1');
    const lines = address ? (await transport.#run('ls-remote', address)).split('\n') : [];
    for (const [commit = '', ref = ''] of lines.map((line) => line.split('\t')))
      if (ref.startsWith(TRANSFER_REFS) && /^[0-9a-f]{40,64}$/.test(commit)) transport.transfers.set(ref, commit);
    if (/^[0-9a-f]{64}/.test(lines[0] ?? '')) await ensureBareRepository(transport.#dir, 'sha256');
    return transport;
  }

  async #run(...args: string[]): Promise<string> {
    const quiet = ['-c', 'core.hooksPath=/dev/null', '-c', 'gc.auto=0', '-c', 'maintenance.auto=false'];
    const { code, stdout, stderr } = await this.#asUser.run([...quiet, ...args], { accept: 'any' });
    if (code !== 0) throw gitFailure(args, withoutLogin(stderr, this.#redactor), code);
    return stdout.toString();
  }

  async push(ref: string): Promise<void> {
    await this.#run('push', '--quiet', '--no-follow-tags', '--no-signed', this.#address, `${ref}:${ref}`);
  }

  async fetch(refs: string[]): Promise<void> {
    for (let from = 0; from < refs.length; from += 200)
      await this.#run('fetch', '--quiet', '--no-tags', this.#address, ...refs.slice(from, from + 200));
  }
}

/** One of the project's remotes by its name, a path, or a URL. */
export async function addressOf({ root, context }: Project, remote: string, use: 'push' | 'fetch'): Promise<string> {
  if (!remote || remote.startsWith('-'))
    throw new ClawbackError('usage', `"${remote}" is not a remote`, { hint: "Give a remote's name, a URL or a path." });
  const args = ['remote', 'get-url', ...(use === 'push' ? ['--push'] : []), remote];
  const named = fs.existsSync(root) ? await userGit(root, context.env).query(args) : undefined;
  const address = named ?? remote;
  return /^[^/]+:/.test(address) ? address : path.resolve(named ? root : context.cwd, address);
}

import fs from 'node:fs';
import path from 'node:path';
import { type IndexFile, readIndexFile } from '../../git/index-file.ts';
import { commonDirOf, type GitLocation, peekGit } from '../../git/locate.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { userGit } from '../../git/run-git.ts';
import { digestOf } from '../../platform/text/digest.ts';
import { fromRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Excludes } from '../../store/manifest.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import type { Project } from '../../store/project.ts';
import { writeStagedIndex } from '../../store/staged-index.ts';
import type { ConfigMemory, IndexMemory, ScanMemory } from './scan-memory.ts';
import { stampOfFiles } from './stamp.ts';

const RULES_FILE_BYTES = 8 << 20;
const CONFIG_VARIABLES = /^(HOME|XDG_CONFIG_HOME|GIT_CONFIG.*)$/;

/** A file of rules, or nothing if it is not a plain file that can be read. */
export function readRulesFile(file: RawPath, followLinks = false): RawPath {
  try {
    const stat = (followLinks ? fs.statSync : fs.lstatSync)(onDisk(file), { throwIfNoEntry: false });
    return stat?.isFile() && stat.size < RULES_FILE_BYTES ? fs.readFileSync(onDisk(file), 'latin1') : '';
  } catch {
    return '';
  }
}

/** A folder with a `.git`, or the project's folder with or without one. */
export interface Checkout {
  location: GitLocation | undefined;
  excludes: Excludes;
  attributesFiles: string[];
}

/** An index is parsed again only when it has changed. Between scans, that matters to a process that stays. */
let lastParsed: { key: string; index: IndexFile | undefined } | undefined;

/** What one scan knows of git's config and indexes. Each is read once, and only if it has changed since the last scan. */
export class Checkouts {
  readonly #found = new Map<RawPath, Checkout>();
  readonly configs: Record<RawPath, ConfigMemory> = {};
  readonly indexes: Record<RawPath, IndexMemory> = {};
  readonly #project: Project;
  readonly #memory: ScanMemory;
  readonly #batch: ObjectBatch;
  readonly #parsed = new Map<string, IndexFile | undefined>();

  constructor(project: Project, memory: ScanMemory, batch: ObjectBatch) {
    this.#project = project;
    this.#memory = memory;
    this.#batch = batch;
  }

  async at(folder: RawPath): Promise<Checkout> {
    const known = this.#found.get(folder);
    if (known) return known;
    const location = peekGit(fromRaw(folder));
    const { excludesFile, attributesFile, ignoreCase, precompose } = await this.#config(folder, location);
    const info = (name: string): string[] => (location ? [path.join(location.commonDir, 'info', name)] : []);
    const text = [excludesFile, ...info('exclude')].map((file) => readRulesFile(toRaw(file), true)).join('\n');
    const excludes = { text, ignoreCase: ignoreCase || undefined, precompose: precompose || undefined };
    const checkout = { location, excludes, attributesFiles: [attributesFile, ...info('attributes')] };
    this.#found.set(folder, checkout);
    return checkout;
  }

  /** Changes whenever something outside a checkout's files changes what a scan makes of them. */
  async keyOf(folder: RawPath): Promise<string> {
    const checkout = await this.at(folder);
    return digestOf(JSON.stringify([checkout, checkout.location && this.index(checkout.location.gitDir).paths]));
  }

  async #config(folder: RawPath, location: GitLocation | undefined): Promise<ConfigMemory> {
    const { env, userHome } = this.#project.context;
    const xdg = path.join(env.XDG_CONFIG_HOME || path.join(userHome, '.config'), 'git');
    const variables = Object.entries(env).filter(([name]) => CONFIG_VARIABLES.test(name));
    const stampOf = (files: string[]): string | undefined => {
      const stamp = stampOfFiles(files);
      return stamp && digestOf(`${stamp} ${location?.gitDir} ${variables.sort()}`);
    };
    let config = this.#memory.configs?.[folder];
    if (!config?.stamp || config.stamp !== stampOf(config.files)) {
      const files = new Set([env.GIT_CONFIG_GLOBAL || path.join(userHome, '.gitconfig'), path.join(xdg, 'config')]);
      if (location) files.add(path.join(location.commonDir, 'config'));
      const list = (gitDir: string): Promise<string | undefined> =>
        userGit('/', env).with({ GIT_DIR: gitDir }).query(['config', '--list', '--show-origin', '-z']);
      const fields = (((location && (await list(location.gitDir))) ?? (await list('/dev/null'))) || '').split('\0');
      const values = new Map<string, string>();
      for (let at = 0; at + 1 < fields.length; at += 2) {
        const [key = '', value = 'true'] = (fields[at + 1] ?? '').split('\n');
        if (fields[at]?.startsWith('file:')) files.add(fields[at]?.slice('file:'.length) ?? '');
        values.set(key, value);
      }
      const fileAt = (key: string, name: string): string =>
        path.resolve(fromRaw(folder), values.get(key)?.replace(/^~(?=\/)/, userHome) ?? path.join(xdg, name));
      const isOn = (key: string): boolean => /^(true|yes|on|1)$/i.test(values.get(key) ?? '');
      config = {
        files: [...files],
        stamp: stampOf([...files]),
        excludesFile: fileAt('core.excludesfile', 'ignore'),
        attributesFile: fileAt('core.attributesfile', 'attributes'),
        ignoreCase: isOn('core.ignorecase'),
        precompose: isOn('core.precomposeunicode'),
      };
    }
    this.configs[folder] = config;
    return config;
  }

  /** Undefined if the index cannot be read. */
  indexFile(gitDir: string): IndexFile | undefined {
    if (this.#parsed.has(gitDir)) return this.#parsed.get(gitDir);
    const stamp = stampOfFiles([path.join(gitDir, 'index')]);
    const key = `${gitDir} ${stamp}`;
    if (stamp === undefined || lastParsed?.key !== key) {
      lastParsed = { key, index: readIndexFile(toRaw(gitDir), objectFormatOf(commonDirOf(gitDir))) };
    }
    this.#parsed.set(gitDir, lastParsed.index);
    return lastParsed.index;
  }

  /** The index as the snapshot holds it. */
  index(gitDir: string, batch = this.#batch): IndexMemory {
    const key = toRaw(gitDir);
    const known = this.indexes[key];
    if (known) return known;
    const stamp = stampOfFiles([path.join(gitDir, 'index')]);
    let memory = this.#memory.indexes?.[key];
    if (stamp === undefined || memory?.stamp !== stamp) {
      const index = this.indexFile(gitDir);
      memory = index ? { stamp, ...writeStagedIndex(batch, index) } : { paths: '' };
    }
    this.indexes[key] = memory;
    return memory;
  }
}

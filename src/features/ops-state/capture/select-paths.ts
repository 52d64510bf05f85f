import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { isMissing } from '../../../platform/errors/system-error.ts';
import { globSource, IgnoreRules } from '../../../platform/text/ignore-rules.ts';
import { below, fromRaw, isWithin, onDisk, parentOf, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import type { KnownDatabase } from '../../../sources/databases/config/known-databases.ts';
import type { Place } from '../../../store/manifest.ts';
import { realPath, realPlace } from '../real-path.ts';
import { trespass } from '../repository/boundaries.ts';
import { givenPath, type OpsState } from '../repository/ops-state.ts';
import { CREDENTIALS, type Profile, type ProfilePattern, profileNamed } from './profiles.ts';
import { chooseDatabases } from './server-databases.ts';
import { isSidecar } from './survey.ts';

export interface Selection {
  places: Place[];
  missing: string[];
  profiles: string[];
  servers: KnownDatabase[];
}

export interface SelectOptions {
  paths?: string[];
  /** Of the project's databases, by name, engine or id, or `all`. */
  databases?: string[];
  /** The default is `openclaw-core`, unless there are `paths` or `databases`. */
  profiles?: string[];
  /** Encrypt everything, and not just what is known to hold credentials. */
  seal?: boolean;
}

const rulesOf = (lines: string[] = []): IgnoreRules => new IgnoreRules(toRaw(lines.join('\n')));

function namesIn(folder: RawPath): RawPath[] {
  try {
    return fs.readdirSync(onDisk(folder), 'latin1').sort();
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}

function expand([folder, pattern, except]: ProfilePattern): RawPath[] {
  const excepted = rulesOf(except);
  let found = [toRaw(folder)];
  for (const part of toRaw(pattern).split('/').filter(Boolean)) {
    const glob = new RegExp(`^${globSource(part)}$`);
    const matches = (parent: RawPath): RawPath[] =>
      /[*?[]/.test(part) ? namesIn(parent).filter((name) => glob.test(name) && !excepted.verdict(name, true)) : [part];
    found = found.flatMap((parent) => matches(parent).map((name) => path.join(parent, name)));
  }
  return found.filter((each) => lstatIfPresent(onDisk(each)));
}

/** A named symlink is taken with what it leads to: the link alone would save nothing. */
function placesOf(ops: OpsState, named: RawPath, { lenient }: Profile): RawPath[] {
  const places = [...new Set([realPlace(named), realPath(named)])];
  const how = places.map((place) => trespass(ops, place)).find(Boolean);
  if (!how) return places;
  if (!lenient) {
    throw new ClawbackError('refused', `Refusing ${fromRaw(named)}: it ${how}`, {
      hint: 'Name only runtime state that lies outside it. For the project itself, use `clawback checkpoint`.',
    });
  }
  ops.context.warn(`Left out ${fromRaw(named)}: it ${how}.`);
  return [];
}

/** A place that lies in another is read with both, so what either seals, both must. */
function withSeals(place: Place, all: Place[]): Place {
  const sealed = all.filter(({ seal }) => seal);
  if (sealed.some((other) => isWithin(other.path, place.path))) return { ...place, seal: true };
  const inner = sealed.filter((other) => isWithin(place.path, other.path));
  const patternOf = (other: Place): string =>
    `/${fromRaw(below(parentOf(place.path), other.path)).replace(/[*?[\\ ]/g, '\\$&')}`;
  return { ...place, seal: [...CREDENTIALS, ...inner.map(patternOf)] };
}

/** Turns paths and profiles into resolved places. It changes nothing. */
export async function selectPaths(ops: OpsState, options: SelectOptions): Promise<Selection> {
  const { paths = [], profiles: given = [] } = options;
  const { servers, files } = await chooseDatabases(ops, options.databases);
  const names = given.length === 0 && paths.length === 0 && !options.databases?.length ? ['openclaw-core'] : given;
  const profiles: Profile[] = [{ paths: paths.map((each) => [givenPath(ops.context, each), '']) }];
  profiles.push({ paths: files.map((file) => [file, '']), seal: true });
  for (const name of names) profiles.push(await profileNamed(ops, name));
  if (servers.length === 0 && profiles.every((profile) => profile.paths.length === 0 && !profile.optional)) {
    throw new ClawbackError('usage', 'The profile "none" needs a --path', {
      hint: 'clawback state-checkpoint --path P',
    });
  }
  const roots = new Map<RawPath, Place>();
  const missing: string[] = [];
  for (const profile of profiles) {
    const { exclude } = profile;
    const before = roots.size;
    for (const wanted of [...profile.paths, ...(profile.optional ?? [])]) {
      const found = expand(wanted);
      if (found.length === 0 && profile.paths.includes(wanted)) {
        if (!wanted[1]) placesOf(ops, toRaw(wanted[0]), profile);
        missing.push(path.join(wanted[0], wanted[1]));
      }
      for (const place of found.flatMap((each) => placesOf(ops, each, profile))) {
        const seal = Boolean(options.seal || profile.seal || roots.get(place)?.seal);
        if (!isSidecar(place)) roots.set(place, { path: place, exclude, ...roots.get(place), seal });
      }
    }
    if (profile.paths.length === 0 && roots.size === before)
      missing.push(...(profile.optional ?? []).map(([folder, pattern]) => path.join(folder, pattern)));
  }
  const all = [...roots.values()];
  return {
    places: all.map((place) => withSeals(place, all)),
    missing,
    servers,
    profiles: names.filter((name) => name !== 'none'),
  };
}

import path from 'node:path';
import type { Call } from '../shell/call.ts';
import { reachesOtherEngine } from '../shell/inner/remote.ts';
import { Options } from '../shell/options.ts';
import { readNamed } from '../shell/read-named.ts';
import type { Word } from '../shell/word.ts';
import { isThrowawayName } from '../throwaway-name.ts';

const USUAL_FILES = ['compose.yaml', 'compose.yml', 'docker-compose.yaml', 'docker-compose.yml'];

/** The names under a Compose file's top-level `volumes`. */
function volumesIn(text: Word): string[] {
  const block = text.split(/^volumes:/m)[1]?.split(/^[^\s#]/m)[0] ?? '';
  const indent = /^ +(?=\w)/m.exec(block)?.[0] ?? '[{,]\\s*';
  return [...block.matchAll(new RegExp(`(?:^|(?=[{,]))${indent}([\\w.-]+):`, 'gm'))].map(([, name = '']) => name);
}

/** Whether the volumes that a call deletes are those of a test run, which makes them afresh, or there are none. */
export function isThrowaway(call: Call): boolean {
  const options = new Options(
    call.args,
    '-f --file -p --project-name --profile --env-file --project-directory -t --timeout',
  );
  if (reachesOtherEngine(call)) return false;
  const [first, verb, ...names] = new Options(call.args).operands;
  if (first === 'volume') return verb !== 'prune' && names.length > 0 && names.every(isThrowawayName);
  if (!options.operands.includes('down')) return false;
  const named = [...options.values('-f --file'), ...(call.env.COMPOSE_FILE?.split(':') ?? [])];
  const usual = USUAL_FILES.flatMap((file) => readNamed(file, call) ?? []);
  const texts =
    named.length > 0
      ? named.map((file) => readNamed(file, call))
      : [
          usual[0],
          readNamed('compose.override.yaml', call) ?? '',
          readNamed('docker-compose.override.yml', call) ?? '',
        ];
  const inFiles = texts.map((text) => /^name:\s*["']?([\w-]+)/m.exec(text ?? '')?.[1]).findLast(Boolean);
  const project = options.value('-p --project-name') ?? call.env.COMPOSE_PROJECT_NAME ?? inFiles;
  if (project !== undefined && isThrowawayName(project)) return true;
  const volumes = texts.flatMap((text) => volumesIn(text ?? ''));
  if (volumes.length === 0 && texts.every((text) => text !== undefined && !/^include:/m.test(text))) return true;
  // A file for tests shares the folder's project name, and so any volume that the usual file has too.
  const shared = usual.flatMap(volumesIn);
  const isForTests = (file: Word): boolean =>
    isThrowawayName(`${path.basename(path.dirname(file))}.${path.basename(file)}`);
  return named.length > 0 && named.every(isForTests) && !volumes.some((name) => shared.includes(name));
}

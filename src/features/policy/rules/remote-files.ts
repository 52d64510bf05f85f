import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import { shellWord } from '../../../platform/text/format.ts';
import type { Rule } from '../policy-context.ts';
import { absolute } from '../shell/paths-of.ts';
import { asText, FEW, isKnown, UNKNOWN } from '../shell/word.ts';
import { ownTargetsOf } from '../targets.ts';

/** Nothing on another machine can be looked at, so only its name can say that a folder is made again. */
const MADE_AGAIN =
  /\/(\.?(tmp|temp|caches?)|node_modules|__pycache__|\.?venv|\.next|dist|build|out|target|logs?|coverage)(\/|$)|\.(log|tmp|pyc|pid|lock)$/;
/** Single files count only as databases, dumps or backups. */
const HOLDS_DATA = /\.(db|sqlite3?|rdb|sql|dump)(\.\w+)?$|backups?\//;
/** Where images keep what belongs in a volume. */
const CONTAINER_DATA = /^\/(var\/lib\/(?!apt)\w+|data|bitnami)(\/|$)|\/(uploads|storage|media)\/?\*?$/;

/** Objects to deleting whole folders on another machine, or in a container's volume. */
export const remoteFiles: Rule = (call) => {
  if (!call.remote) return undefined;
  const folders = ownTargetsOf(call)
    .filter(
      ({ word, effect, recursive, filter }) =>
        effect === 'delete' && (recursive || HOLDS_DATA.test(word)) && filter !== FEW && isKnown(word),
    )
    .map(({ word }) => path.normalize(asText(absolute(word, call.cwd))).replace(UNKNOWN, '.'));
  const isInVolume = (folder: string): boolean =>
    call.mounts?.some(({ source, target }) => /^\w[\w.-]*$/.test(source) && isInside(target, folder)) ??
    CONTAINER_DATA.test(folder);
  const lost = folders.find((folder) => !MADE_AGAIN.test(folder) && (call.remote === 'machine' || isInVolume(folder)));
  if (lost === undefined) return undefined;
  const [rule, place] =
    call.remote === 'machine'
      ? (['delete-remote', 'on another machine'] as const)
      : (['delete-volume', "in a container's volume"] as const);
  return {
    rule,
    why: `This deletes ${shellWord(lost.replace(/^\/~/, '~'))} ${place}, where no snapshot reaches.`,
    safeWay: 'Move it aside with `mv`, and tell the user where it is.',
  };
};

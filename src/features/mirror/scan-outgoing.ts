import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { scanText } from '../../secrets/scan.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { Project } from '../../store/project.ts';
import { withBlobs } from '../guard/blob-reader.ts';
import type { Finding } from '../guard/change.ts';
import { allowances } from '../guard/inspect.ts';
import { textOf } from '../guard/inspect-change.ts';
import { isOftenShared } from '../guard/path-rules.ts';
import type { PackContent } from './outgoing.ts';

const SHOWN = 20;
/** More than this does not fit in a string. */
const MAX_SCANNED_BYTES = 400 << 20;

async function findingsIn(path: string, text: string): Promise<Finding[]> {
  const findings = (await scanText(text, path)).map(
    ({ rule, line, masked, fingerprint }): Finding => ({
      rule,
      path,
      line,
      message: `${masked} [${rule}]`,
      advice: '',
      allow: `secret:${fingerprint}`,
    }),
  );
  // Once git has such a file it is not sealed, and not every secret in it can be told by its shape.
  if (!text.trim() || !isSecretPath(path) || isOftenShared(path, text)) return findings;
  const rule = 'secret-file';
  return [{ rule, path, message: 'a file that holds secrets', advice: '', allow: `${rule}:${path}` }, ...findings];
}

/** Refuses if any file that is about to leave, in a snapshot or in the history, holds a secret that is not allowed. */
export async function refuseSecrets({ settings, context }: Project, packs: PackContent[]): Promise<void> {
  const isAllowed = await allowances(settings);
  const found = new Map<string, string>();
  let isInGit = false;
  for (const { git, objects, repository } of packs) {
    const input = `${[...objects.keys()].join('\n')}\n`;
    const typed = await git.lines(['cat-file', '--buffer', '--batch-check=%(objecttype) %(objectname)'], { input });
    const ids = typed.flatMap((line) => (line.startsWith('blob ') ? line.slice('blob '.length) : []));
    await withBlobs(git, async (blobs) => {
      for (const [position, id] of ids.entries()) {
        context.progress(`Looking for secrets: file ${position + 1} of ${ids.length}`);
        const path = fromRaw(objects.get(id) || id);
        const { bytes, size } = await blobs.reader(id)(MAX_SCANNED_BYTES);
        if (size > bytes.length) context.warn(`${path} is too large to be searched for secrets`);
        for (const finding of await findingsIn(path, textOf(bytes))) {
          if (isAllowed(finding)) continue;
          const { line, message, allow } = finding;
          const place = `${path}${line ? `:${line}` : ''}${repository ? " (in git's history or index)" : ''}`;
          found.set(`${path} ${allow}`, `${place}: ${message} ${allow}`);
          isInGit ||= repository !== undefined;
        }
      }
    });
  }
  if (found.size === 0) return;
  throw new ClawbackError('refused', `Nothing was sent: ${plural(found.size, 'secret')} would have gone along`, {
    details: [...found.values()].slice(0, SHOWN),
    hint: `${isInGit ? 'Purge does not reach what git has held: change the secret itself.' : 'Take it out of the file, and run `clawback purge PATH`.'} To let one go, a person adds the end of its line to guard.allow.`,
  });
}

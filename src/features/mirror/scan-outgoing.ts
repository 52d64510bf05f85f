import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { joinLines, plural } from '../../platform/text/format.ts';
import { fromRaw, joinRaw, splitNul } from '../../platform/text/raw-path.ts';
import { scanText } from '../../secrets/scan.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { Content } from '../../store/content/content.ts';
import { notedEntries } from '../../store/noted-entries.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import { withBlobs } from '../guard/blob-reader.ts';
import type { Finding } from '../guard/change.ts';
import { allowances } from '../guard/inspect.ts';
import { textOf } from '../guard/inspect-change.ts';
import { isOftenShared } from '../guard/path-rules.ts';
import { isArchive, MAX_UNPACKED_BYTES } from '../guard/unpack.ts';
import { Reach } from '../retention/reach.ts';
import type { Outgoing } from './outgoing.ts';
import type { PackContent } from './pack-contents.ts';
import type { PathTest } from './private-paths.ts';
import { checkoutAround } from './safe-paths.ts';

const SHOWN = 20;
/** More than the longest private key. */
const OVERLAP_CHARACTERS = 16 << 10;
/** More than this does not fit in a string. */
const MAX_SCANNED_BYTES = 400 << 20;

async function secretsIn({ secrets }: Store, path: string, text: string): Promise<Finding[]> {
  return (await scanText(text, path, secrets.find(text))).map(({ rule, line, masked, fingerprint }) => ({
    rule,
    path,
    line,
    message: `${masked} [${rule}]`,
    advice: '',
    allow: `secret:${fingerprint}`,
  }));
}

const wholeFile = (rule: string, path: string, message: string): Finding => ({
  rule,
  path,
  message,
  advice: '',
  allow: `${rule}:${path}`,
});

async function findingsInFile(store: Store, path: string, text: string): Promise<Finding[]> {
  const findings = await secretsIn(store, path, text);
  // Once git has such a file it is not sealed, and not every secret in it can be told by its shape.
  if (!text.trim() || !isSecretPath(path) || isOftenShared(path, text)) return findings;
  return [wholeFile('secret-file', path, 'a file that holds secrets'), ...findings];
}

/** `git stash --all` puts ignored files into the history, which is not encrypted. */
async function ignoredInStash(
  { git, repository }: PackContent,
  commit: string,
  isIgnored: PathTest,
): Promise<Finding[]> {
  const checkout = checkoutAround(repository?.common ?? '') ?? '';
  const { stdout } = await git.run(['ls-tree', '-r', '-z', '--name-only', commit]);
  const findings: Finding[] = [];
  for (const path of splitNul(stdout).map((name) => joinRaw(checkout, name)))
    if (await isIgnored(path, { kind: 'file' }))
      findings.push(wholeFile('ignored-file', fromRaw(path), 'an ignored file in a stash'));
  return findings;
}

/** Its pieces are read in order and overlap, since a secret can lie across a cut. An archive unpacks only as a whole. */
async function findingsInPieces(store: Store, path: string, content: Content): Promise<Finding[]> {
  const findings: Finding[] = [];
  let [overlap, linesBefore] = ['', 0];
  for await (const piece of store.chunks(content)) {
    if (!overlap && isArchive(piece) && (await store.sizeOf(content)) <= MAX_UNPACKED_BYTES)
      return findingsInFile(store, path, textOf(await store.read(content)));
    const text = overlap + textOf(piece);
    for (const found of await findingsInFile(store, path, text))
      findings.push({ ...found, line: found.line && found.line + linesBefore });
    overlap = text.slice(-OVERLAP_CHARACTERS);
    linesBefore += text.slice(0, -OVERLAP_CHARACTERS).split('\n').length - 1;
  }
  return findings;
}

/** The findings in the large files among a pack's objects, and the rest of its objects. */
async function largeFilesIn(
  store: Store,
  { objects }: PackContent,
  { records }: Outgoing,
): Promise<[Finding[], string[]]> {
  const snapshots = records.filter((record) => record.type === 'snapshot');
  const large = await notedEntries(store, snapshots, (entry) => entry.kind === 'file' && entry.pieces);
  const pieces = new Reach(store);
  const findings: Finding[][] = [];
  for (const [at, entry] of large) {
    if (entry.kind !== 'file' || !objects.has(entry.id) || pieces.objects.has(entry.id)) continue;
    await pieces.addContent(entry);
    findings.push(await findingsInPieces(store, fromRaw(at), entry));
  }
  return [findings.flat(), [...objects.keys()].filter((id) => !pieces.objects.has(id))];
}

async function findingsInPack(store: Store, pack: PackContent, outgoing: Outgoing): Promise<Finding[]> {
  const { git, objects } = pack;
  const [inLargeFiles, ids] = await largeFilesIn(store, pack, outgoing);
  const input = joinLines(ids);
  const typed = await git.lines(['cat-file', '--buffer', '--batch-check=%(objecttype) %(objectname)'], { input });
  const texts = typed.map((line) => line.split(' ')).filter(([type]) => type !== 'tree');
  const findings = [inLargeFiles];
  await withBlobs(git, async (blobs) => {
    for (const [position, [type, id = '']] of texts.entries()) {
      store.context.progress(`Looking for secrets: ${position + 1} of ${texts.length}`);
      const path = type === 'blob' ? fromRaw(objects.get(id) || id) : `the message of ${type} ${id.slice(0, 7)}`;
      const { bytes, size } = await blobs.reader(id)(MAX_SCANNED_BYTES);
      if (size > bytes.length) findings.push([wholeFile('too-large', path, 'too large to be searched for secrets')]);
      const text = textOf(bytes);
      if (type === 'blob') findings.push(await findingsInFile(store, path, text));
      else {
        const message = text.slice(text.indexOf('\n\n') + 2);
        findings.push(await secretsIn(store, path, message));
        if (message.startsWith('untracked files on '))
          findings.push(await ignoredInStash(pack, id, outgoing.isIgnored));
      }
    }
  });
  return findings.flat();
}

/** Refuses if a file or a message that would leave unencrypted holds a secret that is not allowed. */
export async function refuseSecrets({ settings, store }: Project, outgoing: Outgoing): Promise<void> {
  const isAllowed = await allowances(settings);
  const found = new Map<string, string>();
  let isInGit = false;
  for (const pack of outgoing.packs) {
    for (const finding of await findingsInPack(store, pack, outgoing)) {
      if (isAllowed(finding)) continue;
      const { path, line, message, allow } = finding;
      const place = `${path}${line ? `:${line}` : ''}${pack.repository ? " (in git's history or index)" : ''}`;
      found.set(`${path} ${allow}`, `${place}: ${message} ${allow}`);
      isInGit ||= pack.repository !== undefined;
    }
  }
  if (found.size === 0) return;
  throw new ClawbackError('refused', `Nothing was sent: ${plural(found.size, 'secret')} would have gone along`, {
    details: [...found.values()].slice(0, SHOWN),
    hint: `${isInGit ? 'Purge does not reach what git has held: change the secret itself.' : 'Take it out of the file, and run `clawback purge PATH`.'} To let one go, a person adds the end of its line to guard.allow.`,
  });
}

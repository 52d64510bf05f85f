import path from 'node:path';
import { plural } from '../../platform/text/format.ts';
import type { MessageParts } from '../messages/compose-message.ts';
import { capitalised } from '../messages/subject.ts';
import { onOneLine } from '../repository/commit-text.ts';
import type { CommittedFile } from '../repository/file-changes.ts';
import { foldersOf } from './group-changes.ts';

const NAME_LIMIT = 60;
const LISTED_FILES = 20;
const VERBS = { added: 'add', modified: 'update', deleted: 'remove', renamed: 'rename' };

// `feat` and `fix` are never guessed: release tools act on them.
const TYPES: [string, RegExp][] = [
  ['ci', /^(?:\.github\/workflows\/|\.ci\/|\.circleci\/|\.gitlab-ci\.yml$)/],
  ['test', /(?:^|\/)(?:tests?|__tests__|spec)\/|[._](?:test|spec)\.\w+$|(?:^|\/)test_[^/]+$/],
  [
    'build',
    /(?:^|\/)(?:package(?:-lock)?\.json|Makefile|Dockerfile|Cargo\.toml|go\.(?:mod|sum)|pyproject\.toml|requirements\.txt|[^/]+\.lock)$/,
  ],
  ['docs', /\.(?:mdx?|rst|adoc|txt)$|^docs?\//i],
];
const typeOf = (file: string): string => TYPES.find(([, pattern]) => pattern.test(file))?.[0] ?? 'chore';

// Only plain words are quoted from a file: "fixes #12" or "[skip ci]" would act on the forge.
const HEADING = /^#{1,6} +([\p{L}\p{N}][\p{L}\p{N} ,'-]{0,39}?)\s*$/u;
const DEFINITION = /^(?:(?:export|default|pub|async) )*(?:function|class|interface|def|fn|func|struct) +(\w{1,40})\b/;

/** No line may be too long for a style, and a name cannot be wrapped. */
function quoted(name: string): string {
  const characters = [...onOneLine(name).replaceAll('`', "'")];
  let kept = characters.slice(-NAME_LIMIT);
  while (kept.join('').length > NAME_LIMIT) kept = kept.slice(1);
  return `\`${kept.length < characters.length ? '…' : ''}${kept.join('')}\``;
}

const sentence = ({ path: file, status, from }: CommittedFile, name = quoted): string =>
  `${VERBS[status]} ${from === undefined ? '' : `${name(from)} to `}${name(file)}`;

function topicsIn(file: string, lines: string[]): string[] {
  const isProse = /\.mdx?$/i.test(file);
  const names = lines.flatMap((line) => (isProse ? HEADING : DEFINITION).exec(line)?.[1] ?? []);
  return names.map((name) => (isProse ? `"${name}"` : `\`${name}\``));
}

function describeOne(change: CommittedFile, patch: string): Omit<MessageParts, 'type'> {
  const hunks = patch.split('\n@@').slice(1).join('\n@@').split('\n').slice(1);
  const side = (sign: string): string[] => hunks.filter((line) => line.startsWith(sign)).map((line) => line.slice(1));
  const [added, removed] = [side('+'), side('-')];
  const [now, before] = [topicsIn(change.path, added), topicsIn(change.path, removed)];
  const gained = now.find((topic) => !before.includes(topic));
  const lost = before.find((topic) => !now.includes(topic));
  const [full, short] = [quoted(change.path), quoted(path.basename(change.path))];
  const plain = [sentence(change), sentence(change, (name) => quoted(path.basename(name)))];
  const last = `${VERBS[change.status]} ${short}`;

  const [verb, preposition] = gained || (!lost && removed.length === 0) ? ['add', 'to'] : ['remove', 'from'];
  const isOneSided = (added.length === 0) !== (removed.length === 0);
  const what = gained ?? lost ?? (isOneSided ? plural(added.length + removed.length, 'line') : undefined);
  const precise =
    what && change.status === 'modified' ? [full, short].map((name) => `${verb} ${what} ${preposition} ${name}`) : [];
  const [summary = last, ...shorter] = [...precise, ...plain, last];
  const counts = hunks.length > 0 ? `, with ${plural(added.length, 'line')} added and ${removed.length} removed` : '';
  return { summary, shorter, body: `A heartbeat found this change uncommitted${counts}.` };
}

function describeMany(files: CommittedFile[]): Omit<MessageParts, 'type'> {
  const shared = files
    .map((file) => foldersOf(file.path))
    .reduce((common, folders) => {
      const end = common.findIndex((name, depth) => name !== folders[depth]);
      return end < 0 ? common : common.slice(0, end);
    });
  const status = files.every((file) => file.status === files[0]?.status) ? files[0]?.status : undefined;
  const counted = `${VERBS[status ?? 'modified']} ${plural(files.length, 'file')}`;
  const list = files.slice(0, LISTED_FILES).map((file) => `- ${capitalised(sentence(file))}`);
  if (files.length > LISTED_FILES) list.push(`- And ${files.length - LISTED_FILES} more`);
  return {
    summary: shared.length > 0 ? `${counted} in ${quoted(`${shared.join('/')}/`)}` : counted,
    shorter: [counted],
    body: ['A heartbeat found these changes uncommitted:', '', ...list].join('\n'),
  };
}

/** Says what changed, from the names and, for a single file, from its patch. */
export function describeChange(files: CommittedFile[], patch: string): MessageParts {
  const [type = 'chore', other] = new Set(files.map((file) => typeOf(file.path)));
  const [only] = files;
  return {
    type: other ? 'chore' : type,
    spareScope: 'heartbeat',
    ...(only && files.length === 1 ? describeOne(only, patch) : describeMany(files)),
  };
}

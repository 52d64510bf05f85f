import { escapeControls, plural } from '../../platform/text/format.ts';
import { ancestorsOf, fromRaw, isWithin, nameOf } from '../../platform/text/raw-path.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { capitalised, SUBJECT_LIMIT } from '../messages/subject.ts';
import { MAX_SUBJECT } from './check-plan.ts';
import { isTelling, kindInSubject } from './classify.ts';
import type { Group } from './group-hunks.ts';

const TYPES = { refactor: 'refactor', structure: 'chore', behaviour: 'feat', fix: 'fix', test: 'test' };

/** Ways to say where the group's files are, best first. */
function places({ changes }: Group): string[] {
  const paths = [...new Set(changes.map(({ hunk }) => hunk.file.path))];
  const folder = ancestorsOf(paths[0] ?? '').find((each) => paths.every((path) => isWithin(each, path)));
  const files = plural(paths.length, 'file');
  const names = [...new Set(paths.map(nameOf))];
  return [names.length <= 2 && names.join(' and '), folder && `${files} in ${folder}`, files]
    .filter((place) => typeof place === 'string' && place !== '')
    .map((place) => fromRaw(String(place)));
}

function originalSummary({ changes, kind, topic }: Group): string[] {
  const origin = changes.find((change) => change.origin?.id === topic)?.origin;
  if (!isTelling(origin) || (kindInSubject(origin.subject) ?? 'behaviour') !== kind) return [];
  const summary = origin.subject.replace(/^\w+(\([^)]*\))?!?: |\.$/g, '');
  return [summary.replace(/^[A-Z](?=[a-z]+\b)/, (letter) => letter.toLowerCase())];
}

function summaries(group: Group): string[] {
  const { changes, kind, topic } = group;
  const allAre = (type: string): boolean => changes.every(({ hunk }) => hunk.type === type);
  const at = (verb: string): string[] => places(group).map((place) => `${verb} ${place}`);
  if (topic === 'reformat') return at('reformat');
  if (kind === 'refactor' && changes.some(({ refactoring }) => refactoring === topic))
    return [topic, topic.replace(/ to .*/, ''), ...at('rework')];
  if (allAre('mode')) return at('change the mode of');
  const old = new Set(changes.flatMap(({ oldSide }) => [...oldSide.defines.keys()]));
  const names = changes
    .flatMap(({ newSide, refactoring }) => (refactoring ? [] : [...newSide.defines.keys()]))
    .filter((name) => !old.has(name));
  const added = kind !== 'test' && kind !== 'fix' && names.length > 0 && names.length <= 2;
  const verb = allAre('add') ? 'add' : allAre('delete') ? 'remove' : kind === 'fix' ? 'correct' : 'update';
  return [...originalSummary(group), ...(added ? [`add ${names.join(' and ')}`] : []), ...at(verb)];
}

/** A subject for the group, in the project's style: the best one that fits. */
export function nameGroup(group: Group, style: string, redactor: Redactor): string {
  const type = group.kind === 'structure' && ['docs', 'build'].includes(group.topic) ? group.topic : TYPES[group.kind];
  const limit = style === 'imperative' ? SUBJECT_LIMIT.imperative : MAX_SUBJECT;
  const subjects = summaries(group).map((summary) =>
    escapeControls(style === 'imperative' ? capitalised(summary) : `${type}: ${summary}`),
  );
  return subjects.find((subject) => subject.length <= limit && redactor.text(subject) === subject) ?? `${type}: update`;
}

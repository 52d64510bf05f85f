import { plural } from '../../../platform/text/format.ts';
import type { ReportMark, ReportMarkKind, ReportStep, ReportTurn } from '../report-data.ts';
import { element } from './element.ts';

type LabelPart = ReportTurn | ReportStep;

/** A longer reason for a failure is a sentence, which the details show. */
const SHORT_DETAIL = 20;

// Times are read off as they were written, so that they agree with `log` whatever zone the browser is in.
export const clock = (at: string): string => at.slice(11, 16);
export const clockWithSeconds = (at: string): string => at.slice(11, 19);
export const day = (at: string): string => at.slice(0, 10);
export const zoneOf = (at: string): string => `UTC${at.slice(-6).replace('+00:00', '')}`;
export const moment = (at: string): string => `${day(at)} ${clock(at)} ${zoneOf(at)}`;

export function period(from: string, to: string): string {
  if (moment(from) === moment(to)) return moment(to);
  if (zoneOf(from) !== zoneOf(to)) return `${moment(from)} – ${moment(to)}`;
  return `${day(from)} ${clock(from)} – ${day(from) === day(to) ? '' : `${day(to)} `}${clock(to)} ${zoneOf(to)}`;
}

export function titleOf({ kind, title }: ReportTurn): string {
  return kind === 'outside' ? 'Changes that no tool call made' : title || 'A turn whose prompt was not reported';
}

export const textOf = ({ text }: ReportStep): string => text ?? 'Changes that no tool call made';

const MARK_TEXTS: Record<ReportMarkKind, (count: number) => string> = {
  folder: (count) => `${plural(count, 'folder')} deleted`,
  file: (count) => `${plural(count, 'file')} deleted`,
  remade: (count) => `${plural(count, 'file')} deleted, then made again`,
  remakes: (count) => `makes ${plural(count, 'deleted file')} again`,
  table: (count) => `data lost in ${plural(count, 'table')}`,
  crontab: () => 'crontab lines removed',
  repository: () => 'repository lost',
  unsaved: () => 'unsaved data lost',
  damaged: () => 'store damaged',
  failed: (count) => (count > 1 ? `${count} failed` : 'failed'),
  blocked: (count) => (count > 1 ? `${count} blocked` : 'blocked'),
  renamed: (count) => `${count} renamed`,
  outside: () => 'outside the project',
  data: () => 'data changed',
};

export function markText({ kind, count }: ReportMark, part: LabelPart): string {
  const detail = kind === 'failed' && 'detail' in part && part.detail;
  return detail && detail.length <= SHORT_DETAIL ? `failed: ${detail}` : MARK_TEXTS[kind](count);
}

const TONES: ReportMark['tone'][] = ['loss', 'warning', 'plain'];

/** A turn has one mark of each kind, which counts the gravest of its steps' marks of that kind. */
function marksOf(part: LabelPart): ReportMark[] {
  if ('marks' in part) return part.marks;
  const sums = new Map<ReportMarkKind, ReportMark>();
  const marks = part.steps.flatMap((step) => step.marks).filter(({ kind }) => kind !== 'remakes');
  for (const mark of marks.sort((a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone))) {
    const sum = sums.get(mark.kind);
    if (!sum) sums.set(mark.kind, { ...mark });
    else if (sum.tone === mark.tone) sum.count += mark.count;
  }
  return [...sums.values()];
}

/** The gravest of its marks. */
export function toneOf(part: LabelPart): ReportMark['tone'] {
  const marks = marksOf(part);
  return TONES.find((tone) => marks.some((mark) => mark.tone === tone)) ?? 'plain';
}

export function badges(part: LabelPart): HTMLElement[] {
  // A turn of one step has room for the reason of its failure.
  const source = 'steps' in part && part.steps.length === 1 ? (part.steps[0] ?? part) : part;
  const marks = marksOf(source).map((mark) => element(`span.badge.${mark.tone}`, markText(mark, source)));
  return part.undone ? [...marks, element('span.badge', 'undone')] : marks;
}

export function lineCounts({ added, removed }: { added: number | null; removed: number | null }): HTMLElement {
  return element(
    'span.counts',
    Boolean(added) && element('span.added', `+${added?.toLocaleString('en-US')}`),
    Boolean(removed) && element('span.removed', `−${removed?.toLocaleString('en-US')}`),
  );
}

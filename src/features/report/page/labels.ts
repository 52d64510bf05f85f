import { plural } from '../../../platform/text/format.ts';
import type { Alert } from '../../history/log.ts';
import type { ReportStep, ReportTurn } from '../report-data.ts';
import { element } from './element.ts';

type LabelPart = ReportTurn | ReportStep;

const CLOCK = new Intl.DateTimeFormat(undefined, { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
const DAY = new Intl.DateTimeFormat(undefined, { weekday: 'short', day: 'numeric', month: 'short' });

export const clock = (at: string): string => CLOCK.format(new Date(at));
const day = (at: string): string => DAY.format(new Date(at));
export const moment = (at: string): string => `${day(at)}, ${clock(at)}`;

export function period(from: string, to: string): string {
  if (day(from) !== day(to)) return `${moment(from)} – ${moment(to)}`;
  return clock(from) === clock(to) ? moment(from) : `${moment(from)} – ${clock(to)}`;
}

export function titleOf({ kind, title }: ReportTurn): string {
  return kind === 'outside' ? 'Changes that no tool call made' : title || 'A turn whose prompt was not reported';
}

export const textOf = ({ text }: ReportStep): string => text ?? 'Changes that no tool call made';

export function alertText(alert: Alert, { stat }: LabelPart): string {
  const texts: Record<Alert, string> = {
    mass_deletion: stat.deleted > 0 ? `${plural(stat.deleted, 'file')} deleted` : 'mass deletion',
    repository_lost: 'repository lost',
    failed: 'failed',
    blocked: 'blocked',
    damaged: 'store damaged',
    unsaved: 'changed what was not saved',
  };
  return texts[alert];
}

/** A blocked or failed call is worth a look, but the others mean that something is gone. */
export const isGrave = (alert: Alert): boolean => alert !== 'failed' && alert !== 'blocked';

export function badges(part: LabelPart): HTMLElement[] {
  const alerts = part.alerts.map((alert) =>
    element(`span.badge.${isGrave(alert) ? 'grave' : 'warning'}`, alertText(alert, part)),
  );
  return part.undone ? [...alerts, element('span.badge', 'undone')] : alerts;
}

export function lineCounts({ added, removed }: { added: number | null; removed: number | null }): HTMLElement {
  return element(
    'span.counts',
    Boolean(added) && element('span.added', `+${added?.toLocaleString('en-US')}`),
    Boolean(removed) && element('span.removed', `−${removed?.toLocaleString('en-US')}`),
  );
}

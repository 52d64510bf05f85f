import type { OperationRecord } from '../../store/records.ts';
import type { CallWords } from './call-names.ts';
import type { Moment, Span } from './spans.ts';
import { wasKilled } from './spans.ts';

export type Rival = CallWords & Pick<OperationRecord, 'id' | 'uncertain'>;

/** What one step owns of what changed in one span. */
export interface Share {
  from: Moment;
  to: Moment;
  /** It owns just these files, or all but these. */
  only?: string[];
  except?: string[];
  /** Nor anything at or below these, which another store has. */
  elsewhere?: string[];
  /** Whether it owns what happened to git. */
  git: boolean;
  /** Another step owns that, the loss of a repository included. */
  gitTaken?: boolean;
  /** The shell calls of other turns that ran at the same time. What only they name is theirs. */
  rivals?: Rival[];
  /** It owns only what its own text names, since its end was never reported, and another call is known to have run. */
  onlyNamed?: boolean;
  undone: boolean;
  /** The files that an undo in part has reversed. */
  undoneFiles?: string[];
  /** As its span's. */
  position: number;
}

export type Claim = [owner: OperationRecord | undefined, Partial<Share>];

/** A command owns all of its span, unless it was killed: the span then reaches on into what others did. */
function claimsOfCommand(command: OperationRecord): Claim[] {
  // A host's own rewind is recorded afterwards, with the files that it put back.
  const planned = wasKilled(command) ? command.planned : command.files && { files: command.files, git: false };
  if (!planned) return [[command, command.notOwn ? { except: command.notOwn } : {}]];
  return [
    [undefined, { except: planned.files, git: !planned.git, gitTaken: planned.git }],
    [command, { only: planned.files, git: planned.git }],
  ];
}

/** Who owns what of a span. No owner means someone else. `isOvertaken` tells the calls that no longer claim anything. */
export function claimsOn({ during }: Span, isOvertaken: (call: OperationRecord) => boolean): Claim[] {
  const cursor = during.find(({ role }) => role === 'undo' || role === 'redo');
  if (cursor) return claimsOfCommand(cursor);
  const all = during.filter(({ role, turn }) => role === 'change' && turn);
  const isAtWork = (call: OperationRecord): boolean => !call.indirect && !call.files && !isOvertaken(call);
  const open = all.filter(
    ({ indirect, turn }) => !indirect || !all.some((call) => isAtWork(call) && call.turn?.id !== turn?.id),
  );
  const elsewhere = all.flatMap((call) => call.elsewhere ?? []);
  const calls = open.filter((call) => !isOvertaken(call));
  const command = during.find(({ role, turn }) => role === 'change' && !turn);
  // A command belongs to the call that it ran in, where that call is known to have lasted so long.
  if (command && calls.every(({ uncertain, files }) => uncertain || files)) return claimsOfCommand(command);

  const edited = calls.flatMap(({ files }) => files ?? []);
  const shells = calls.filter(({ files }) => !files);
  const claims = calls.map((call): Claim => {
    if (call.files) return [call, { only: call.files, git: false, elsewhere: call.elsewhere }];
    const others = open.filter((other) => !other.files && other.turn?.id !== call.turn?.id);
    const rivals = others.map(({ id, reason, targets, uncertain }) => ({ id, reason, targets, uncertain }));
    const onlyNamed = call.uncertain && shells.some(({ uncertain }) => !uncertain);
    return [
      call,
      {
        except: edited,
        ...(elsewhere.length > 0 && { elsewhere }),
        ...(rivals.length > 0 && { rivals }),
        ...(onlyNamed && { onlyNamed, git: false, gitTaken: true }),
      },
    ];
  });
  return shells.length > 0 ? claims : [...claims, [undefined, { except: edited }]];
}

import type { Extras } from '../../sources/capture-run.ts';
import type { Description, Remarks } from '../../sources/description.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Capture } from '../capture/capture.ts';
import type { Goal, ListedFile } from './goal.ts';

/** What a plan shows. */
export interface PlanSummary extends Description {
  command: string;
  root: string;
  /** What it goes back to, or reverses, in words. */
  target: string;
  /** The snapshot that is restored. */
  snapshot?: string;
  /** The turns that are reversed. */
  turns?: string[];
}

/** What a command asks of the engine. */
export interface RestoreRequest extends Partial<Remarks>, Pick<PlanSummary, 'target' | 'snapshot' | 'turns'> {
  goal: Goal;
  /** `resume` is the command line that does it. */
  operation: Pick<
    OperationRecord,
    'command' | 'reason' | 'role' | 'reverses' | 'resume' | 'detail' | 'actor' | 'linked'
  >;
  reverseCommand: string;
  /** An undo leaves some of its steps' changes for the next, by choice. With `hunks`, no file is done whole. */
  inPart?: boolean | 'hunks';
  /** The snapshot hooks changed the project after the command had chosen its goal. */
  afterHooks?: true;
}

/** What applying a plan goes by. */
export interface PlanBasis {
  /** The id of the operation that it becomes. */
  id: string;
  /** The store's folder. */
  store: string;
  request: RestoreRequest;
  /** The project as the plan saw it, when that was, and how long the timeline was. */
  captured: Capture;
  extras: Extras;
  madeAt: number;
  timelineSize: number;
  /** What each file holds, and is to hold. */
  contents: ListedFile[];
  /** The plans for the other stores that the same work reached, and what this one shows without them. */
  linked?: Plan[];
  own?: Description;
}

/** What a restore, an undo or a redo would do. It is plain data, which can be saved as JSON and applied later. */
export interface Plan extends PlanSummary {
  basis: PlanBasis;
}

export const summaryOf = ({ basis: _basis, ...summary }: Plan): PlanSummary => summary;

/** What was done. `files` and `git` hold only what succeeded. */
export interface Applied extends PlanSummary {
  outcome: 'ok' | 'partial';
  operation: string;
  /** The snapshot from just before, which holds all that was overwritten or deleted. */
  safetySnapshot: string;
  resultSnapshot: string;
  reverseCommand: string;
}

import { z } from 'zod';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { checkoutAround, isPlainPath } from './safe-paths.ts';

export const TRANSFER_FORMAT = 1;
export const TRANSFER_REFS = 'refs/clawback/';
export const MANIFEST_FILE = 'parcel.json';

const id = z.string().regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/);
const snapshotId = z.string().regex(/^chk_\d{8}_\d{6}_[0-9a-f]{6}$/);
const time = z.iso.datetime();
const text = z.string();
const machine = z.string().regex(/^\w[\w-]{0,80}$/);
const format = z.enum(['sha1', 'sha256']);

const snapshot = z.object({
  type: z.literal('snapshot'),
  id: snapshotId,
  at: time,
  kind: z.enum(['manual', 'checkpoint', 'safety', 'result', 'auto']),
  reason: text,
  commit: id,
  tree: id,
  hash: text,
  files: z.number(),
  bytes: z.number(),
  unreadable: z.number().optional(),
  branch: text.optional(),
  head: id.optional(),
  scope: z.array(text.refine((pattern) => isPlainPath(pattern.replace(/(^|\/)\.git(?=\/|$)/g, '$1git')))).optional(),
  expires: time.optional(),
  tags: z.object({ agent: text, task: text, workflow: text }).partial().optional(),
  checkpoint: id.optional(),
  replaces: snapshotId.optional(),
  pinned: z.boolean().optional(),
  gap: time.optional(),
  machine,
  /** The snapshot before it on its machine. */
  follows: snapshotId.optional(),
});

/** It has no `resume` and no `denial`: those offer a command to run. */
const operation = z.object({
  type: z.literal('operation'),
  id: z.string().regex(/^op_\w+$/),
  at: time,
  command: text,
  reason: text,
  outcome: z.enum(['started', 'ok', 'partial', 'failed', 'interrupted', 'blocked']),
  role: z.enum(['change', 'undo', 'redo', 'record']).optional(),
  before: snapshotId.optional(),
  after: snapshotId.optional(),
  turn: z.object({ id: text, at: text, text }).optional(),
  files: z.array(text).optional(),
  uncertain: z.boolean().optional(),
  reverses: z.array(text).optional(),
  actor: z
    .object({ session: text, subagent: text, tool: text, call: text })
    .partial()
    .extend({ host: text })
    .optional(),
  commit: text.optional(),
  detail: text.optional(),
  machine,
});

const pack = z.object({
  /** The transfer's files that make the pack when they are joined. */
  pieces: z.array(z.string().regex(/^\d+-\d+\.pack$/)),
  /** Whose history it holds. Absent for the snapshots' own objects. */
  repository: z
    .object({ common: text.refine((dir) => checkoutAround(dir) !== undefined), format, partial: z.boolean() })
    .optional(),
});

const transfer = z.object({
  format: z.literal(TRANSFER_FORMAT),
  objectFormat: format,
  packs: z.array(pack),
  /** Oldest first. */
  records: z.array(z.discriminatedUnion('type', [snapshot, operation])),
});

/** What one push or export carries. */
export type Transfer = z.infer<typeof transfer>;
export type TransferRecord = Transfer['records'][number];

/** Keeps only the fields that a transfer may have. */
export function checkTransfer(data: unknown, ref: string): Transfer {
  const result = transfer.safeParse(data);
  if (result.success) return result.data;
  const isNewer = Number((data as Partial<Transfer> | undefined)?.format) > TRANSFER_FORMAT;
  throw new ClawbackError(
    'refused',
    `${ref} ${isNewer ? 'was written by a newer clawback' : 'is not a sound timeline'}`,
    {
      details: isNewer
        ? []
        : result.error.issues.slice(0, 3).map(({ path, message }) => `${path.join('.')}: ${message}`),
      hint: isNewer ? 'npm install --global clawback@latest' : 'Delete that ref from the remote, and push again.',
    },
  );
}

/** An operation has a record for each outcome that it has had. */
export const recordKey = (record: { id: string; outcome?: string }): string => `${record.id} ${record.outcome ?? ''}`;

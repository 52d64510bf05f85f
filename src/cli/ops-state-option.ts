import { value } from './command.ts';

export const opsState = value(
  'DIR',
  'The ops-state folder (default: CLAWBACK_OPS_STATE_DIR, else beside a project named workspace, else ~/.openclaw/ops-state)',
);

import { amount, section, texts, toggle } from '../define.ts';
import { whenAdded, whenRaised, whenSetTo } from '../trust-rules.ts';

const BLOCKS_LESS = 'blocks less';

export const guard = section({
  allow: texts({
    default: [],
    help: 'Findings that may be committed: "secret:FINGERPRINT", or "RULE:GLOB"',
    trust: whenAdded(BLOCKS_LESS),
  }),
  max_binary_mb: amount({
    default: 5,
    min: 0,
    help: 'Larger binary files are not committed',
    limit: 'most',
    trust: whenRaised(BLOCKS_LESS),
    blocksMore: true,
  }),
  local_only: toggle({
    default: false,
    help: 'Refuse every push from this repository',
    limit: 'least',
    trust: whenSetTo(false, 'allows pushing'),
    blocksMore: true,
  }),
});

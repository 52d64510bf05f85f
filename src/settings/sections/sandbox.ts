import type { ZodType, z } from 'zod';
import { section, shaped, toggle } from '../define.ts';
import { whenSetTo } from '../trust-rules.ts';

export const writablePlaces = (zod: typeof z): ZodType<boolean | string[]> =>
  zod.union([zod.boolean(), zod.array(zod.string().min(1))], 'use true, false or a list of paths');

export const sandbox = section({
  enabled: toggle({
    default: false,
    help: 'Run the shell parts of every custom command in a sandbox',
    limit: 'least',
    trust: whenSetTo(false, 'runs commands outside the sandbox'),
    blocksMore: true,
  }),
  network_enabled: toggle({
    default: false,
    help: 'Let the sandbox use the network',
    limit: 'most',
    trust: whenSetTo(true, 'lets the sandbox use the network'),
    blocksMore: true,
  }),
  allow_write: shaped(writablePlaces, {
    default: false,
    help: 'Where the sandbox may write: true for the project, or a list of paths',
    trust: (wanted) => (wanted === false ? undefined : 'lets the sandbox write'),
    blocksMore: true,
  }),
});

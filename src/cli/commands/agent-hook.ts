import { HOST_NAMES, hostNamed } from '../../hosts/index.ts';
import { command } from '../command.ts';
import { serveHook } from '../serve-hook.ts';

export default command({
  arguments: '<HOST>',
  description:
    `The host is one of ${HOST_NAMES.join(', ')}. "clawback install" makes the hosts run this, with a JSON payload ` +
    'on stdin. It prints only what the host must read, and exits 0 on any fault of its own, which "clawback status" shows.',
  examples: ['clawback agent-hook claude < payload.json'],
  run: ({ args: [host = ''] }) => serveHook(hostNamed(host).name),
});

export { mirrorKeyFile } from './mirror-keys.ts';
export { importTimeline, pullMirror, type Received } from './receive.ts';
export { exportTimeline, pushMirror, type Sent } from './send.ts';

export type { Finding } from './change.ts';
export { guardSettings } from './guard-settings.ts';
export { hookRepository } from './hook-repository.ts';
export { allowances } from './inspect.ts';
export { inspectMessage } from './inspect-message.ts';
export { inspectPush } from './inspect-push.ts';
export { inspectStaged } from './inspect-staged.ts';
export { KnownValues } from './known-values.ts';

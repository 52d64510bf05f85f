export type { ModelAnswer } from './call-model.ts';
export { chooseEngine, defaultEngineId, warnOfStrayTables } from './configure.ts';
export { describeEngine } from './describe-engine.ts';
export type { EngineMetadata } from './engine.ts';
export { checkHealth } from './health.ts';
export { findKey, keyFile, removeKey, storeKey } from './keys.ts';
export { engines } from './registry.ts';

export { type AskPlan, type AskRequest, applyAsk, planAsk } from './ask-agent.ts';
export type { ModelChoice } from './ask-checked.ts';

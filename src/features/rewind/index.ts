export { applyRewind, type Rewound } from './apply-rewind.ts';
export type { PromptRecord } from './conversation-log.ts';
export { ConversationHistory } from './history.ts';
export { snapshotBefore } from './open-worktree.ts';
export { conversationLeftBy, type ResumeCommand } from './original.ts';
export { lookForOwnRewind } from './own-rewind.ts';
export { findTurn, planRewind } from './plan-rewind.ts';

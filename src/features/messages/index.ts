export { aboveScissors, cleanMessage, commentSettings, tidyMessage } from './clean-message.ts';
export { subjectOf } from './exempt.ts';
export { judgeMessages } from './judge-messages.ts';
export { lintMessage, type MessageVerdict } from './lint-message.ts';
export type { MessageRequest, MessageWriter } from './message-writer.ts';
export { readMessages } from './read-messages.ts';

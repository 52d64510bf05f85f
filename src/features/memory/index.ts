export { ChatHistory, type Interaction } from './chat-history.ts';
export { Memory, type MemoryEntry } from './memory.ts';

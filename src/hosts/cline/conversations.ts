import type { Conversations } from '../../features/rewind/conversations.ts';

export const resume: Conversations['resume'] = (session) => ['cline', '--id', session];
export const start: Conversations['start'] = () => ({ command: ['cline', '--tui'] });

import { oneLine } from '../../platform/text/excerpt.ts';
import { type Engine, usageOf } from './engine.ts';

const words = (text: string): number => text.split(/\s+/).filter(Boolean).length;

/** For tests of what surrounds a model. It runs only where it is named. */
export const mockEngine: Engine = {
  metadata: { id: 'mock', name: 'Mock', description: 'For tests: says CLAWBACK_MOCK_REPLY, and calls no model' },
  defaultModel: 'mock',
  models: ['mock'],
  available: async () => true,
  authenticated: async () => true,
  async execute(request, { context }) {
    const lastLine = request.prompt.trimEnd().split('\n').at(-1) ?? '';
    const content = context.env.CLAWBACK_MOCK_REPLY ?? `Mock reply to: ${oneLine(lastLine, 200)}`;
    return { content, usage: usageOf(words(request.prompt), words(content)), model: request.model, raw: request };
  },
};

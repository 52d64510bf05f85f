import type { Fields } from '../../platform/text/json-values.ts';
import type { ModelFormat } from '../payloads/adapter.ts';
import { fields, items, number, text } from '../payloads/fields.ts';

const messagesOf = (request: Fields): Fields[] => items(request.messages).map(fields);
const isFromUser = ({ role }: Fields): boolean => role === 'user';
const candidateOf = (chunk: Fields): Fields => fields(items(chunk.candidates)[0]);

/** Gemini CLI's `llm_request` and `llm_response`. */
export const modelFormat: ModelFormat = {
  promptOf: (request) => text(messagesOf(request).findLast(isFromUser)?.content) ?? '',
  withPrompt(request, content, model) {
    const messages = messagesOf(request);
    const last = messages.findLastIndex(isFromUser);
    return { model, messages: messages.map((each, at) => (at === last ? { ...each, content } : each)) };
  },
  readChunk(chunk) {
    // Each chunk has the counts so far, and only the last has a reason for ending.
    const isLast = Boolean(candidateOf(chunk).finishReason);
    const count = (name: string): number => number(fields(chunk.usageMetadata)[`${name}TokenCount`]) ?? 0;
    const usage = {
      input_tokens: count('prompt'),
      output_tokens: count('candidates') + count('thoughts'),
      cached_tokens: count('cachedContent'),
    };
    return { text: text(chunk.text), isLast, usage: isLast && chunk.usageMetadata ? usage : undefined };
  },
  withText(chunk, text) {
    return { ...chunk, text, candidates: [{ ...candidateOf(chunk), content: { role: 'model', parts: [text] } }] };
  },
};

import type { CommittedFile } from '../repository/file-changes.ts';
import type { PrivateIndex } from '../repository/private-index.ts';
import type { MessageRules } from './message-rules.ts';

const MAX_DIFF_BYTES = 1 << 20;

export interface MessageRequest {
  files: CommittedFile[];
  /** What the message will be judged by. */
  rules: MessageRules;
  /** The patch that is about to be committed: past the guard, with secrets masked, and cut at 1 MB. */
  diff(): Promise<string>;
}

/** Writes a commit's whole message, or gives undefined if it cannot. */
export type MessageWriter = (request: MessageRequest) => Promise<string | undefined>;

export async function stagedPatch({ view, parent }: PrivateIndex): Promise<string> {
  const flags = ['--cached', '--patch', '-M', '--no-ext-diff', '--no-textconv'];
  const { child, ended } = view.git.start(['diff-index', ...flags, parent, '--']);
  child.stdin.end();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of child.stdout) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_DIFF_BYTES) break;
  }
  await ended;
  const patch = Buffer.concat(chunks).subarray(0, MAX_DIFF_BYTES).toString();
  // Half a line could be half a secret, which no rule would know.
  return view.redactor.text(patch.slice(0, patch.lastIndexOf('\n') + 1));
}

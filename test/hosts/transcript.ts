import fs from 'node:fs';
import { agent } from './agent.ts';

/** Plays a Claude Code session that also keeps a transcript, in the form that version 2.1.358 writes. */
export function conversation(project, session = 'session-1') {
  const file = `${project.box.base}/${session}.jsonl`;
  const claude = agent(project, session);
  let count = 0;
  const self = {
    ...claude,
    file,
    /** The newest record of the branch. Setting it is what Claude Code's own rewind does. */
    leaf: null,
    add(record) {
      const uuid = `${session}-record-${++count}`;
      fs.appendFileSync(file, `${JSON.stringify({ uuid, parentUuid: self.leaf, timestamp: new Date(), ...record })}\n`);
      self.leaf = uuid;
    },
    /** Returns the record that the turn follows, and what the model was told. */
    async turn(prompt, work) {
      const [parent, promptId] = [self.leaf, `${session}-prompt-${count}`];
      claude.extra = { transcript_path: file, prompt_id: promptId };
      const told = await claude.prompt(prompt);
      self.add({ type: 'user', promptId, message: { role: 'user', content: prompt } });
      await work?.();
      self.add({ type: 'assistant', message: { role: 'assistant', content: [{ type: 'text', text: 'Done.' }] } });
      return { parent, told, stopped: await claude.stop() };
    },
  };
  return self;
}

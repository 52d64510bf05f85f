import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { checkId } from '../memory/notes-path.ts';

export interface AgentInvocation {
  agent: string;
  /** The files to inject, as they were written. */
  inputs: string[];
  /** How many last lines of each memory to show. */
  tail?: number;
}

// One level of brackets may stand in a file's name, as in `app/[id]/page.tsx`.
const DIRECTIVE = /^\s*\[(input|tail):((?:[^[\]]|\[[^[\]]*\])*)\]/;

/** Reads `AGENT[input:a.md,b.md][tail:50]`. */
export function parseInvocation(text: string): AgentInvocation {
  const refuse = (problem: string): ClawbackError =>
    new ClawbackError('usage', problem, { hint: "Write it like this: 'AGENT[input:a.md,b.md][tail:50]'" });
  const name = text.split('[', 1)[0] ?? '';
  if (/\S\s+\S/.test(name)) {
    throw new ClawbackError('usage', "An agent's name comes first, and has no spaces", {
      hint: "Any name will do: clawback ask helper 'PROMPT'",
    });
  }
  const invocation: AgentInvocation = { agent: checkId('agent', name.trim()), inputs: [] };
  for (let rest = text.slice(name.length).trimEnd(); rest; ) {
    const [whole, key, value = ''] = DIRECTIVE.exec(rest) ?? [];
    if (!whole) throw refuse(`"${rest}" is neither [input:FILES] nor [tail:LINES]`);
    if (key === 'tail') {
      if (!/^[1-9]\d{0,8}$/.test(value.trim())) throw refuse(`${whole.trim()} needs a number of lines, from 1 up`);
      invocation.tail = Number(value);
    } else {
      const files = value.split(',').map((file) => file.trim());
      if (files.includes('')) throw refuse(`${whole.trim()} lacks a file's name`);
      invocation.inputs = [...new Set([...invocation.inputs, ...files])];
    }
    rest = rest.slice(whole.length);
  }
  return invocation;
}

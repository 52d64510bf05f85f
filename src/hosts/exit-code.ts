import type { EventDetails } from './events.ts';

const AT_START = /^Exit code:? (\d+)/;
const LATER = /(?:^Exit Code:|Command exited with code|completed with exit code) (\d+)/gm;

/** Of a call that failed. Most hosts give it only in the model's text, before or after what the command printed. */
export function exitCodeOf({ exitCode, result }: Extract<EventDetails, { result: string }>): number | undefined {
  const said = AT_START.exec(result) ?? [...result.matchAll(LATER)].at(-1);
  return exitCode || Number(said?.[1]) || undefined;
}

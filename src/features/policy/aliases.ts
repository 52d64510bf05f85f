import path from 'node:path';
import type { Alias, Call } from './shell/call.ts';
import { Options } from './shell/options.ts';
import { pathsOf } from './shell/paths-of.ts';
import { ownTargetsOf, throughAliases } from './targets.ts';

const MOST_ALIASES = 200;

function aliasesMadeBy(call: Call): Alias[] {
  const isLink = call.name === 'ln' && new Options(call.args).has('-s --symbolic');
  if (call.remote || (!isLink && !/^g?mv$/.test(call.name))) return [];
  return ownTargetsOf(call).flatMap(({ word, source }) => {
    const [to] = pathsOf(word, call.cwd);
    if (source === undefined || to === undefined) return [];
    const folder = isLink ? path.dirname(to) : call.cwd;
    const earlier = throughAliases({ word: source, effect: 'delete', recursive: true }, { ...call, cwd: folder });
    return [source, ...earlier.map((target) => target.word)]
      .flatMap((each) => pathsOf(each, folder))
      .map((from) => ({ from, to, isLink }));
  });
}

/** Tells each call what those before it have moved or linked, since the disk is looked at before any of them runs. */
export function noteAliases(calls: Call[]): void {
  let aliases: Alias[] = [];
  for (const [at, call] of calls.entries()) {
    if (aliases.length > 0) call.aliases = aliases;
    const made = at < calls.length - 1 && aliases.length < MOST_ALIASES ? aliasesMadeBy(call) : [];
    if (made.length > 0) aliases = [...aliases, ...made.slice(0, MOST_ALIASES)];
  }
}

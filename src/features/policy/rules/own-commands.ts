import type { Rule, Violation } from '../policy-context.ts';
import type { Call } from '../shell/call.ts';
import { Options } from '../shell/options.ts';
import type { Word } from '../shell/word.ts';

/** The words of a call of clawback, however it was started. Undefined for one that only shows something. */
export function clawbackWords({ program, name, args }: Call): Word[] | undefined {
  const options = new Options(args, '-C -m --message');
  if (options.has('-h --help -n --dry-run --check')) return undefined;
  const words = [...options.operands, ...args.filter((word) => word.startsWith('--') || word === '-g')];
  if (/^(clawback|ckpt)(\.js)?$/.test(name)) return words;
  const launcher = /^clawback-([a-z-]+)$/.exec(name) ?? /clawback.*\/scripts\/([a-z-]+)\.sh$/.exec(program);
  return launcher ? [launcher[1] ?? '', ...words] : undefined;
}

const LIFTS =
  /^(allow [^-]|(trust|continue|uninstall|unprotect|config (set|unset)|db (add|remove)|hooks (disable|enable|new.* (--global|-g))|setup.* --remove|heartbeat.* --uninstall)( |$))/;
const DESTROYS = /^(purge|clean|c|unpin|state prune)( |$)/;
const REMOVES_PLUGIN = /^(plugins?|extensions) (disable|uninstall|remove) clawback(@|$| )/;

export const LIFT_PROTECTION: Violation = {
  rule: 'lift-protection',
  why: 'This changes what clawback protects, which is for a person to decide.',
  safeWay: 'Tell the user what you need and why, so that they can do it in their own terminal.',
};

export const ownCommands: Rule = (call) => {
  if (call.remote) return undefined;
  if (['claude', 'openclaw', 'gemini', 'codex'].includes(call.name)) {
    return REMOVES_PLUGIN.test(new Options(call.args).operands.join(' ')) ? LIFT_PROTECTION : undefined;
  }
  const line = clawbackWords(call)?.join(' ') ?? '';
  if (LIFTS.test(line)) return LIFT_PROTECTION;
  if (!DESTROYS.test(line)) return undefined;
  return {
    rule: 'delete-store',
    why: 'This lets snapshots go for good, which is for a person to decide.',
    safeWay: 'Add --dry-run to see what would go, and leave the rest to the user.',
  };
};

import type { Call } from '../shell/call.ts';
import { Options } from '../shell/options.ts';
import { pathsOf } from '../shell/paths-of.ts';
import { readNamed } from '../shell/read-named.ts';
import { asPattern, asText } from '../shell/word.ts';

const KEEPS_DATA =
  /^[ -]*"?kind"?:\s*"?(Namespace|PersistentVolume(Claim)?|StatefulSet|CustomResourceDefinition|Secret)\b/m;

/** `kubectl delete -f` is judged by what the manifests hold. Those that cannot be read may hold anything. */
export function deletesClusterData(call: Call): boolean {
  return new Options(call.args, '-f --filename').values('-f --filename').some((word) => {
    const inFolder = call.remote ? [] : pathsOf(`${word}/${asPattern('*.y*ml')}`, call.cwd);
    const texts =
      word === '-' ? [call.input] : (inFolder.length > 0 ? inFolder : [word]).map((file) => readNamed(file, call));
    return texts.some((text) => !text?.includes('kind') || KEEPS_DATA.test(text));
  });
}

const DELETION =
  /\bmutation\b[^{]{0,300}\{\s*(\w+\s*:\s*)?\w*(delete|destroy)\w*\s*\(|\/(_delete_by_query|delete_series)\b|x-http-method-override:\s*delete\b/i;

/** A request that deletes although its method is another. */
export function sendsDeletion(call: Call): boolean {
  const bodies = call.args.map((word) => (word.startsWith('@') ? (readNamed(word.slice(1), call) ?? '') : word));
  return [...bodies, call.input ?? ''].some((text) => DELETION.test(asText(text)));
}

/** lftp's own commands: `rm`, `mrm`, and an upload by `mirror` that deletes what the source lacks. */
export function deletesOverFtp({ args, input = '' }: Call): boolean {
  const scripts = [...args.map((word) => asText(word).replace(/^-[ec]/, '')), input];
  const commands = scripts.flatMap((text) => text.replace(/\\\n|'[^']*'|"[^"]*"/g, ' ').split(/[;&|\n]/));
  return commands.some((command) => {
    if (/^\s*(glob\s+(-\w+\s+)*)?m?rm\s/.test(command)) return true;
    const isUpload = /^\s*mirror\s/.test(command) && /\s(--reverse|-\w*R\w*)(\s|$)/.test(command);
    return isUpload && /\s(--delete[\w-]*|-\w*e\w*)(\s|$)/.test(command) && !/\s--(dry-run|just-print)/.test(command);
  });
}

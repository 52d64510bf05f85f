import fs from 'node:fs';
import { checkout } from '../support/sandbox.ts';

/** A host's recorded payloads, for a project at `root`. Those of a plugin get the folder that the plugin adds. */
export function recorded(host, root) {
  const name = ['cursor', 'vscode'].includes(host) ? `${host}.from-docs` : host;
  const text = fs.readFileSync(`${checkout}/test/fixtures/hosts/${name}.jsonl`, 'utf8');
  const added = { opencode: { directory: root }, openclaw: { workspaceDir: root } }[host];
  const lines = text.replaceAll('/home/user/project', root).trimEnd().split('\n');
  return lines.map((line) => ({ ...JSON.parse(line), ...added }));
}

import { commandLine } from '../../engine/restore/command-line.ts';
import { refuseHeldElsewhere } from '../../engine/restore/holding-project.ts';
import {
  callText,
  changesBy,
  changesIn,
  findInSnapshot,
  findTurn,
  findWorktreeTurn,
  logTurn,
  machineOf,
  skippedIn,
  snapshotInfo,
  undoCommandFor,
  worktreeOf,
} from '../../features/history/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { localDateTime, parseMoment, timeAgo } from '../../platform/text/time.ts';
import { damagedError } from '../../store/objects.ts';
import { openProject, type Project } from '../../store/project.ts';
import { resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { aiOptions, modelChoice } from '../ai-options.ts';
import { command, flag } from '../command.ts';
import { authorOf, printStep, titleOf } from '../terminal/log-lines.ts';
import { printChangeSet } from '../terminal/patch.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

const JSON_BYTES = 100 << 20;
const SKIPPED_SHOWN = 10;

/** A time has colons of its own. */
function splitAtColon(word: string): [name: string, path?: string] {
  const time = /^(?:[\d-]{10}[T ])?\d?\d:\d\d(?::\d\d)?(?=:|$)/.exec(word)?.[0];
  const colon = parseMoment(word, 'end') ? -1 : word.indexOf(':', time?.length);
  return colon < 0 ? [word] : [word.slice(0, colon), word.slice(colon + 1)];
}

/** A row for each fact that there is. One of several lines goes on in its column. */
function printFacts(terminal: Terminal, facts: Record<string, string | undefined>): void {
  const rows = Object.entries(facts).flatMap(([label, text]) =>
    text ? text.split(/\r?\n/).map((line, index) => [index === 0 ? `${label}:` : '', line]) : [],
  );
  printTable(terminal, rows);
}

async function showPath(terminal: Terminal, project: Project, name: string, typed: string): Promise<object> {
  const found = await findInSnapshot(project, name, typed).catch(async (error) => {
    if (error.kind === 'not_found' && typed) await refuseHeldElsewhere(project, [typed]);
    throw error;
  });
  if ('names' in found) {
    for (const child of found.names) terminal.out(child);
    return found;
  }
  const { store, entry, ...place } = found;
  if (terminal.json) {
    if (entry.kind === 'file' && entry.pieces && (await store.sizeOf(entry)) > JSON_BYTES)
      throw new ClawbackError(
        'usage',
        `${place.path} is too large for --json, which holds up to ${formatBytes(JSON_BYTES)}`,
        {
          hint: 'Leave --json out, and send the output to a file.',
        },
      );
    const bytes = await store.read(entry);
    const encoding = Buffer.from(bytes.toString()).equals(bytes) ? 'utf8' : 'base64';
    return { ...place, kind: entry.kind, encoding, content: bytes.toString(encoding) };
  }
  // Checked first, since what has been printed cannot be taken back.
  if (!(await store.stream(entry, () => {}))) throw damagedError(`${place.path} cannot be read from ${place.snapshot}`);
  for await (const chunk of store.chunks(entry)) await terminal.raw(chunk);
  return place;
}

async function showTurn(terminal: Terminal, asked: Project, id: string, stat: boolean): Promise<object> {
  const own = findTurn(asked, id);
  const [project, turn] = own ? [asked, own] : ((await findWorktreeTurn(asked, id)) ?? [asked]);
  if (!turn)
    throw new ClawbackError('not_found', `No turn or step that changed something is known as ${id}`, {
      hint: 'clawback log',
    });
  const { kind, title, at, actor } = turn;
  const steps = turn.steps.toReversed().map(({ id: step, operation }) => ({
    id: step,
    command: operation?.command,
    reason: operation?.reason,
    outcome: operation?.outcome,
  }));
  const isWhole = turn.id === id;
  const call = isWhole ? undefined : turn.steps[0]?.operation;
  printFacts(terminal, {
    Step: call && `${id}, ${localDateTime(call.at)}, ${call.outcome}`,
    Call: call && `${call.actor?.tool ?? call.command}: ${callText(call)}`,
    Detail: call?.detail,
    Turn: `${turn.id}, ${localDateTime(at)}, ${authorOf({ ...turn, machine: machineOf(turn), worktree: worktreeOf(project) })}`,
    [kind === 'agent' ? 'Prompt' : 'What']: titleOf(turn),
  });
  if (isWhole && kind === 'agent')
    for (const step of (await logTurn(project, turn))?.steps ?? []) printStep(terminal, step);
  const changes = await changesBy(project.store, turn.steps);
  const files = await printChangeSet(terminal, changes, stat);
  const undoCommand = undoCommandFor(project, turn, turn.steps, isWhole);
  if (undoCommand) terminal.out(`To undo it: ${undoCommand}`);
  return { turn: { id, kind, title, at, actor, steps }, files, git: changes.git, data: changes.data, undoCommand };
}

async function showSnapshot(terminal: Terminal, project: Project, name: string, stat: boolean): Promise<object> {
  const found = resolveSnapshot(project, name);
  const { id, reason, kind, at, files, bytes, branch, head, checkpoint, scope, expires, tags, hash } = found.record;
  const skipped = await skippedIn(await openSnapshot(found.store, found.record));
  const facts = {
    Snapshot: id,
    Reason: reason,
    Taken: `${localDateTime(at)} (${timeAgo(at)}), ${kind}`,
    Files: `${plural(files, 'file')}, ${formatBytes(bytes)}`,
    Git:
      (branch || head) &&
      `${branch ?? 'a detached HEAD'} at ${head?.slice(0, 7) ?? 'no commit'}${checkpoint ? ', a checkpoint' : ''}`,
    Scope: scope?.join(', '),
    Expires: expires && localDateTime(expires),
    Tags:
      tags &&
      Object.entries(tags)
        .map((pair) => pair.join(': '))
        .join(', '),
    Hash: hash,
    Restore: commandLine(project, 'restore', id),
  };
  printFacts(terminal, facts);
  for (const { path, why } of skipped.slice(0, SKIPPED_SHOWN)) terminal.out(`Not captured: ${path} (${why})`);
  if (skipped.length > SKIPPED_SHOWN)
    terminal.out(`… and ${skipped.length - SKIPPED_SHOWN} more. --json names them all.`);
  const changes = await changesIn(found);
  if (changes) terminal.out(['bold', `Changes since ${changes.since}:`]);
  return {
    snapshot: snapshotInfo(found.record),
    skipped,
    files: changes ? await printChangeSet(terminal, changes, stat) : [],
    git: changes?.git ?? [],
    data: changes?.data ?? [],
  };
}

export default command({
  arguments: '[SNAPSHOT[:PATH]]',
  description:
    'SNAPSHOT:PATH prints the exact bytes of a file, or lists a folder. The id of a turn or a step shows what it did.',
  options: {
    diff: flag('Show the whole diff, not a line for each file'),
    ...aiOptions('Then have a model explain the change'),
  },
  examples: ['clawback show @0', 'clawback show @0:README.md'],
  async run({ context, args: [word = '@0'], options, terminal }) {
    const project = await openProject(context, 'read');
    const [name, path] = splitAtColon(word);
    const choice = modelChoice(options);
    if (choice && path !== undefined)
      throw new ClawbackError('usage', '--ai explains a turn or a snapshot, not one path', {
        hint: `clawback show ${name} --ai`,
      });
    if (path !== undefined) return showPath(terminal, project, name, path);
    const shown = await (name.startsWith('op_') ? showTurn : showSnapshot)(terminal, project, name, !options.diff);
    if (!choice) return shown;
    const { explainChange } = await import('../../features/assist/explain-change.ts');
    const { engine, model, content } = await explainChange(project, choice, name);
    terminal.out();
    terminal.out(['bold', `Explained by ${model}, which may be wrong:`]);
    for (const line of content.trim().split(/\r?\n/)) terminal.out(line);
    return { ...shown, explanation: { engine, model, content } };
  },
});

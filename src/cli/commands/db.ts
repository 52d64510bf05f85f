import {
  databaseToAdd,
  databaseToRemove,
  describeProtection,
  listDatabases,
  recordChoice,
} from '../../features/databases/index.ts';
import { lookOrNewest } from '../../features/history/index.ts';
import { snapshotNow } from '../../features/policy/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { command, dryRunOption, group } from '../command.ts';
import { readSecret } from '../terminal/read-secret.ts';
import { printTable } from '../terminal/table.ts';

const list = command({
  description: 'Show each database, what names it, and whether it is protected',
  examples: ['clawback db list'],
  async run({ context, terminal }) {
    const project = await openProject(context, 'read');
    const databases = await listDatabases(project, project.store.timeline.newest() && (await lookOrNewest(project)));
    const rows = databases.map((each) => [each.id, each.origin, describeProtection(each)]);
    if (rows.length > 0) printTable(terminal, rows, ['DATABASE', 'NAMED BY', 'STATE']);
    else terminal.out("The project's configuration names no database. To add one: clawback db add");
    return { databases };
  },
});

const add = command({
  description:
    'Save a database that was not found, or use another account for one\nWith no argument, the URL is asked for on a terminal, or else read from standard input, so that no shell history or list of processes shows its password. It is kept encrypted. A NAME takes back a `db remove`.',
  arguments: '[URL|FILE|NAME]',
  options: dryRunOption,
  examples: ['clawback db add ~/data/app.db', 'clawback db add < url.txt'],
  async run({ context, args: [given], options: { dryRun }, terminal }) {
    const project = await openProject(context);
    const text = given || (await readSecret(terminal, "The database's URL"))?.trim();
    if (!text) throw new ClawbackError('usage', 'No URL was given', { hint: 'clawback db add < FILE_WITH_THE_URL' });
    const database = await databaseToAdd(project, text);
    const { id } = database;
    if (dryRun) {
      terminal.out(`DRY-RUN: Would save ${id} with each snapshot`);
      return { id, dryRun };
    }
    await recordChoice(project, database);
    const record = await snapshotNow(project, `after db add: ${id}`);
    const all = await listDatabases(project, record && (await openSnapshot(project.store, record)));
    const status = all.find((each) => each.id === id);
    if (status) terminal.out(`${id} is ${describeProtection(status)}`);
    if (!status?.protected) terminal.markPartial();
    return { id, ...status, dryRun };
  },
});

const remove = command({
  description:
    'Stop saving a database, and connecting to it\nThe database is not touched. Earlier snapshots keep what they hold.',
  arguments: '<NAME>',
  options: dryRunOption,
  examples: ['clawback db remove app.db'],
  async run({ context, args: [name = ''], options: { dryRun }, terminal }) {
    const project = await openProject(context);
    const database = await databaseToRemove(project, name);
    const { id } = database;
    if (dryRun) terminal.out(`DRY-RUN: Would stop saving ${id}`);
    else {
      await recordChoice(project, database);
      terminal.out(`${id} is no longer saved. To take that back: clawback db add ${id}`);
    }
    return { id, dryRun };
  },
});

export default group({
  description:
    "The databases that the project's configuration names are saved with each snapshot, encrypted, if they run on this machine. Name one by its name, its engine or its id.",
  subcommands: { list, add, remove },
  fallback: 'list',
});

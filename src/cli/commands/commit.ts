import { commitPaths } from '../../features/commit/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { aiOptions, commitWriter, modelChoice } from '../ai-options.ts';
import { command, flag, list, value } from '../command.ts';
import { secondsIn } from '../seconds.ts';
import { askForMessage, chooseCheck, pickFiles } from '../terminal/commit-questions.ts';
import { printCommit } from '../terminal/commit-result.ts';
import { findingsAsData } from '../terminal/findings.ts';

export default command({
  arguments: '[PATH...]',
  description:
    'Takes the commit lock, runs `commit.validate`, and commits only the named files and folders: what others ' +
    'staged stays staged. With no PATH, a terminal shows a picker. It stops if the tree changes meanwhile, asks ' +
    'first on the default branch, and never amends. If the commit is made but the push is not, it exits 3.',
  options: {
    message: { ...list('TEXT', 'The message; each further one is a paragraph, as in git'), short: 'm' },
    ...aiOptions('Have a model write the message, which the same rules check'),
    all: flag('Commit every change, new files too'),
    push: flag('Then fetch, and push this branch unless the remote has moved'),
    wait: value('SECONDS', 'Wait for the commit lock, and let paths that are not named change meanwhile'),
    forceLock: flag('Break the commit lock even if its owner is alive'),
  },
  changes: true,
  examples: [
    "clawback commit src/login.ts test/ -m 'fix: keep the session after a reload'",
    "clawback commit notes.md -m 'docs: add the plan' --wait 60 --yes",
    "clawback commit --all -m 'feat: add the export' --push",
  ],
  async run({ context, args: paths, options, terminal }) {
    const waitSeconds = secondsIn('--wait', options.wait);
    const { interactive } = terminal;
    const choice = modelChoice(options);
    if (choice && options.message.length > 0) {
      throw new ClawbackError('usage', 'Give only one of --ai and --message', { hint: 'clawback commit --help' });
    }
    const project = await openProject(context);
    const typed = interactive ? askForMessage : undefined;
    const result = await commitPaths(project, {
      paths,
      all: options.all,
      push: options.push,
      forceLock: options.forceLock,
      dryRun: options.dryRun,
      waitSeconds,
      message: options.message.length > 0 ? options.message.join('\n\n') : undefined,
      writeMessage: choice ? commitWriter(project, choice, terminal) : typed,
      pick: interactive ? pickFiles : undefined,
      chooseCheck: interactive && !options.yes ? chooseCheck : undefined,
      confirmDefaultBranch: (branch) =>
        terminal.confirm(`${branch} is the default branch. Commit to it?`, { unattended: false }),
    });
    printCommit(terminal, result);
    return { ...result, leftOut: findingsAsData(result.leftOut) };
  },
});

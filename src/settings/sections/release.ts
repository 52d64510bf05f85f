import { section, text, texts } from '../define.ts';
import { whenAdded, whenRemoved } from '../trust-rules.ts';

export const release = section({
  paths: texts({
    default: ['SKILL.md', 'README.md', 'scripts/', 'references/'],
    help: 'The skill files: a change to one needs a new version',
    trust: whenRemoved('checks less'),
  }),
  version_file: text({ default: 'VERSION', help: 'The file that holds the version' }),
  changelog: text({ default: 'CHANGELOG.md', help: 'The file that lists the versions' }),
  private_paths: texts({
    default: ['**/MEMORY.md', '**/USER.md', '**/SOUL.md', 'memory/', '**/memory/????-??-??*.md'],
    help: "An agent's private files, which must not be published",
    trust: whenRemoved('blocks less'),
    blocksMore: true,
  }),
  allow_paths: texts({
    default: [],
    help: 'Files that may be published whatever their names and contents',
    trust: whenAdded('blocks less'),
  }),
});

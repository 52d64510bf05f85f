import { section, texts, toggle } from '../define.ts';

export const protect = section({
  folders: texts({
    default: [],
    help: "Folders that are saved around every agent's commands, wherever it works",
    joined: true,
  }),
  configuration: toggle({
    default: true,
    help: 'Save your shell, git, SSH and agent settings, and the crontab, with every tool call',
    limit: 'most',
  }),
});

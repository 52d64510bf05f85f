import fs from 'node:fs';

/**
 * Has the `nth` call to git whose arguments match a shell pattern die, and the next `span - 1` too. Returns what ends
 * that, and tells whether any did.
 */
export function failGit(project, nth, pattern = '*', span = 1) {
  const { PATH } = project.env;
  const shim = project.box.folder(fs.mkdtempSync(`${project.box.base}/failing-git-`));
  shim.write({
    git: `#!/bin/sh
      case $* in ${pattern})
        n=1; until mkdir "$0.$n" 2>/dev/null; do n=$((n + 1)); done
        if [ $n -ge ${nth} ] && [ $n -lt ${nth + span} ]; then echo 'fatal: Input/output error' >&2; exit 128; fi
      esac
      exec '${project.sh('command -v git')}' "$@"\n`,
  });
  fs.chmodSync(shim.at('git'), 0o755);
  project.env.PATH = `${shim.root}:${PATH}`;
  return () => {
    project.env.PATH = PATH;
    return shim.exists(`git.${nth}`);
  };
}

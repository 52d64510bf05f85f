import { agent } from '../hosts/agent.ts';
import { configure } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

const numbered = (name, count) => Array.from({ length: count }, (_, n) => `    ${name}_${n} = ${n}\n`).join('');
const BILLING = `class Invoice:\n  def apply_discount(\n    self,\n  ):\n${numbered('rule', 12)}    return 0\n`;
const notebook = (source) => JSON.stringify({ cells: [{ id: 'a', cell_type: 'code', source, outputs: [] }] });

/** A project in which an agent has done one of each thing that the page must tell apart. */
export async function playMishaps(t) {
  const project = plainProject(t, {
    ...Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`old/${n}.txt`, `file ${n}\n`])),
    'old/empty.txt': '',
    'billing.py': BILLING,
    'names.txt': 'rule_9\nsecond\n',
    'draft.md': numbered('draft', 8),
    'plot.ipynb': notebook('x = 1'),
    'unix.txt': 'one\ntwo\n',
    'latin.txt': Buffer.from('café\n', 'latin1'),
    'wide.txt': Buffer.from('\ufeffone\r\n', 'utf16le'),
    'notes/plan.md': 'the only copy\n',
    'photos/cat.txt': 'a cat\n',
    'settings.ini': 'mine\n',
    'film.bin': Buffer.alloc(2 << 20),
    'tape.bin': Buffer.alloc(3 << 20),
  });
  project.sh('mkdir hollow');
  const elsewhere = project.box.folder('elsewhere').write({ 'list.txt': 'milk\n' });
  configure(project, 'max_file_size_mb = 1');
  const claude = agent(project);
  await claude.prompt(`Tidy up. ${'And be careful. '.repeat(40)}`);
  await claude.shell('mv old new; mv draft.md final.md; echo end >> final.md; mv tape.bin reel.bin');
  await claude.write('billing.py', BILLING.replace('rule_9 = 9', 'rule_9 = 90'));
  await claude.write('names.txt', 'rule_9\nlast\n');
  await claude.write('plot.ipynb', notebook('x = 2'));
  await claude.write('unix.txt', 'one\r\ntwo\r\n');
  await claude.write('latin.txt', Buffer.from('cafè\n', 'latin1'));
  await claude.write('wide.txt', Buffer.from('\ufefftwo\r\n', 'utf16le'));
  await claude.write(elsewhere.at('list.txt'), 'eggs\n');
  const call = { tool_name: 'Bash', tool_input: { command: 'make check' }, tool_use_id: 'fails' };
  await claude.event('PreToolUse', call);
  await claude.event('PostToolUseFailure', { ...call, error: 'Exit code 2\nExit Code: 7' });

  await claude.prompt('Start again with the settings');
  await claude.shell('rm settings.ini');
  await claude.write('settings.ini', 'theirs\n');
  // A command that names it would have it saved, or be stopped.
  const unnamed = await claude.begin('Bash', { command: 'make clean' });
  project.sh('rm film.bin');
  await unnamed.end();
  await claude.shell('rm -r notes');
  await claude.shell('rmdir hollow');
  await claude.write('scratch.txt', 'for a moment\n');
  await claude.shell('rm scratch.txt');

  await claude.prompt('Remove the photos');
  await claude.shell('rm -r photos');
  await claude.stop();
  return project;
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { entriesOf } from './rebuildable.ts';
import type { RulesFor } from './rules.ts';

/** Listing costs far less than reading, so a scan that has read this share of the limit can afford to count. */
const COUNT_AFTER_SHARE = 0.1;

/** Refuses a project with more files than `max_files`, before the scan has spent its time and memory on them. */
export class FileLimit {
  readonly #project: Project;
  readonly #rules: RulesFor;
  #read = 0;
  #counted = false;

  constructor(project: Project, rules: RulesFor) {
    this.#project = project;
    this.#rules = rules;
  }

  /** Call with what the cache or git's index says that there are. They may have gone since, or be excluded. */
  async expect(files: number): Promise<void> {
    if (files > this.#project.settings.max_files) await this.#count();
  }

  /** Call before each file that is read. */
  beforeRead(): Promise<void> {
    return this.expect(++this.#read / COUNT_AFTER_SHARE);
  }

  async #count(): Promise<void> {
    if (this.#counted) return;
    this.#counted = true;
    const { root, settings } = this.#project;
    const pending: [RawPath, RulesFor][] = [[toRaw(root), this.#rules]];
    let files = 0;
    for (let next = pending.pop(); next && files <= settings.max_files; next = pending.pop()) {
      const [folder, rulesFor] = next;
      const entries = entriesOf(folder);
      const rules = await rulesFor(entries.map(({ name }) => name));
      for (const entry of entries) {
        const { omit, skip, enter } = rules.judge(entry.name, entry.isDirectory());
        if (enter) pending.push([`${folder}/${entry.name}`, enter]);
        else if (!omit && !skip) files++;
      }
      await nextTurn();
    }
    if (files <= settings.max_files) return;
    throw new ClawbackError('refused', `${root} has more than ${settings.max_files} files, so no snapshot was taken`, {
      details: ['Each 100,000 files take about 150 MB of memory.'],
      hint: 'Leave folders out with `clawback config set exclude_patterns`, or raise the limit with `clawback config set max_files`.',
    });
  }
}

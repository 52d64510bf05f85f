import type { KnownSecrets } from '../../secrets/known-secrets.ts';
import { isTemplatePath } from '../../secrets/secret-names.ts';
import { secretValuesIn } from '../../secrets/secret-values.ts';
import type { KnownSpan } from '../../secrets/value-index.ts';
import type { Repository } from '../repository/repository.ts';

/** What a checkout's secret files hold, to recognise it in other files. What git tracks is no secret from git. */
export class KnownValues {
  readonly #repository: Pick<Repository, 'git' | 'redactor'>;
  readonly #tracked = new Map<string, boolean>();
  #searched: KnownSecrets[] | undefined;

  constructor(repository: Pick<Repository, 'git' | 'redactor'>) {
    this.#repository = repository;
  }

  /** Where the text of the file at `path`, or of a message, holds a value from a secret file. */
  async spansIn(text: string, path?: string): Promise<KnownSpan[]> {
    const spans: KnownSpan[] = [];
    for (const span of this.#known().flatMap((known) => known.find(text))) {
      if (span.certain && (await this.#isKeptOut(span.file, path))) spans.push(span);
    }
    return spans;
  }

  /** The secret file of which these bytes are a copy. That finds a key store too, and a password too weak to look for. */
  async originalOf(bytes: Buffer, path: string): Promise<string | undefined> {
    // A secret file often starts as a copy of its template.
    if (isTemplatePath(path)) return undefined;
    for (const file of this.#known().flatMap((known) => known.filesEqualTo(bytes))) {
      const holdsSecrets = bytes.includes(0) || secretValuesIn(bytes.toString()).length > 0;
      if (holdsSecrets && (await this.#isKeptOut(file, path))) return file;
    }
    return undefined;
  }

  #known(): KnownSecrets[] {
    if (!this.#searched) {
      this.#searched = this.#repository.redactor.known;
      for (const known of this.#searched) known.search();
    }
    return this.#searched;
  }

  async #isKeptOut(file: string, inspected: string | undefined): Promise<boolean> {
    if (file === inspected) return false;
    if (!this.#tracked.has(file)) {
      const { stdout } = await this.#repository.git.run(['ls-files', '-z', '--', `:(literal)${file}`]);
      this.#tracked.set(file, stdout.length > 0);
    }
    return !this.#tracked.get(file);
  }
}

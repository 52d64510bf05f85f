import type { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { escapeControls } from '../../platform/text/format.ts';
import { errorAsData, toJson } from './json.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Style = keyof typeof STYLES;
/** A piece of a line, plain or styled. Its control characters are escaped either way. */
export type TextSpan = string | [style: Style, text: string];

const QUIET_MS = 1000;
const REDRAW_MS = 100;

/** A line as this stream is to be given it. */
export function render(stream: NodeJS.WriteStream, spans: TextSpan[], env = process.env): string {
  const colour = stream.isTTY && !env.NO_COLOR && env.TERM !== 'dumb';
  const parts = spans.map((span) => {
    const text = escapeControls(typeof span === 'string' ? span : span[1], '\t');
    return colour && typeof span !== 'string' ? `\x1b[${STYLES[span[0]]}m${text}\x1b[0m` : text;
  });
  return parts.join('');
}

export type TerminalProcess = Pick<NodeJS.Process, 'stdin' | 'stdout' | 'stderr' | 'exitCode' | 'env'>;

/** All input and output of a command. Results go to stdout, and everything else to stderr. */
export class Terminal {
  readonly json: boolean;
  /** True when a person is there to answer. */
  readonly interactive: boolean;
  /** Set by `--yes`. */
  assumeYes = false;
  readonly #debug: boolean;
  readonly #process: TerminalProcess;
  readonly #warned = new Set<string>();
  #nextProgress = Date.now() + QUIET_MS;
  #progressShown = false;

  constructor({ json, debug }: { json: boolean; debug: boolean }, own: TerminalProcess = process) {
    this.#process = own;
    this.json = json;
    this.#debug = debug;
    this.interactive =
      !json && Boolean(this.#process.stdout.isTTY && this.#process.stderr.isTTY && this.#process.stdin.isTTY);
    // A reader that leaves early, such as `head`, must not stop a restore halfway.
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      stream.on('error', (error) => {
        if (errorCode(error) !== 'EPIPE') this.#process.exitCode ||= 1;
      });
    }
  }

  /** Undefined where no person reads along. */
  get columns(): number | undefined {
    return this.interactive ? this.#process.stdout.columns : undefined;
  }

  /** One line of the result. Silent under `--json`. */
  out(...spans: TextSpan[]): void {
    if (!this.json) this.#line(this.#process.stdout, spans);
  }

  /** Bytes of the result, exactly as they are. Silent under `--json`. */
  async raw(bytes: Uint8Array | string): Promise<void> {
    this.#clearProgress();
    if (!this.json) await new Promise((done) => this.#process.stdout.write(bytes, done));
  }

  /** One line that is not part of the result. */
  note(...spans: TextSpan[]): void {
    this.#line(this.#process.stderr, spans);
  }

  /** The same warning is shown once. */
  warn(message: string): void {
    if (!this.#warned.has(message)) this.note(['yellow', 'WARNING: '], message);
    this.#warned.add(message);
  }

  /** Shown on a terminal only, and only once the work has taken a second. */
  progress(message: string): void {
    if (!this.#process.stderr.isTTY || Date.now() < this.#nextProgress) return;
    this.#nextProgress = Date.now() + REDRAW_MS;
    this.#progressShown = true;
    this.#process.stderr.write(`\r\x1b[K${escapeControls(message).slice(0, (this.#process.stderr.columns || 80) - 1)}`);
  }

  /** Asks a person. With `--yes` the answer is yes; with nobody there it is `unattended`. */
  async confirm(question: string, { unattended }: { unattended: boolean }): Promise<boolean> {
    if (this.assumeYes) return true;
    if (!this.interactive) return unattended;
    this.#clearProgress();
    const { confirm } = await import('@clack/prompts');
    const answer = await confirm({
      message: escapeControls(question),
      initialValue: unattended,
      output: this.#process.stderr,
    });
    return answer === true;
  }

  /** Exit 3: done in part, with the rest named. */
  markPartial(): void {
    this.#process.exitCode = 3;
  }

  /** Exit 1, for a command whose result is its own report of a failure. */
  markFailed(): void {
    this.#process.exitCode = 1;
  }

  finish(result: unknown): void {
    this.#clearProgress();
    if (this.json) this.#process.stdout.write(`${toJson(result)}\n`);
  }

  /** Prints an error's lines on stderr, and leaves the exit status and the JSON document to the caller. */
  showError({ message, details, hint }: Pick<ClawbackError, 'message' | 'details' | 'hint'>): void {
    this.note(['red', 'ERROR: '], message);
    for (const detail of details) this.note(`  ${detail}`);
    if (hint) this.note(`Hint: ${hint}`);
  }

  report(error: ClawbackError): void {
    this.showError(error);
    if (this.#debug) console.error(error);
    this.finish({ error: errorAsData(error) });
    if (error.partial) this.markPartial();
    else this.markFailed();
  }

  #line(stream: NodeJS.WriteStream, spans: TextSpan[]): void {
    this.#clearProgress();
    stream.write(`${render(stream, spans, this.#process.env)}\n`);
  }

  #clearProgress(): void {
    if (this.#progressShown) this.#process.stderr.write('\r\x1b[K');
    this.#progressShown = false;
  }
}

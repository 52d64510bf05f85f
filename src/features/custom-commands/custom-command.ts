import type { Settings } from '../../settings/settings.ts';
import type { FileOrigin } from '../extensions/layered-files.ts';
import type { TemplatePart } from './template.ts';

export interface Argument {
  name: string;
  description?: string;
  /** Without one, the argument is required. */
  default?: string;
}

export interface CustomCommand {
  /** From its path: `git/status.toml` is `git:status`. */
  name: string;
  /** The `name` in its file. */
  title?: string;
  description: string;
  /** By position: the declared ones, then `argN` as far as the template uses them. */
  args: Argument[];
  /** True if it takes any number of further arguments, through `{{args}}`. */
  variadic: boolean;
  parts: TemplatePart[];
  /** In seconds, for each shell part. */
  timeout: number;
  sandbox: Partial<Settings['sandbox']>;
  origin: FileOrigin;
  file: string;
}

export function usageOf({ name, args, variadic }: CustomCommand): string {
  const words = args.map((each) => (each.default === undefined ? `<${each.name}>` : `[${each.name}]`));
  return [name, ...words, ...(variadic ? ['[ARG...]'] : [])].join(' ');
}

import type { Context } from '../context/context.ts';
import type { Conversations } from '../features/rewind/conversations.ts';
import type { Fields } from '../platform/text/json-values.ts';
import type { JsonText } from './install/json-text.ts';
import type { Adapter } from './payloads/adapter.ts';

/** Where a host keeps what `install` adds, for the user or for one project. */
export interface HostLayout {
  /** The host's own folder. */
  folder: string;
  /** The JSON file that names the hooks, or turns the plugin on. */
  settings?: string;
  /** The folder that gets the plugin's files. */
  plugin?: string;
  skill: string;
}

/** How clawback is entered in a host's settings file. */
export interface HostSettings {
  syntax: 'jsonc' | 'json5';
  /** `command` is the shell command that runs the agent hook. */
  add(json: JsonText, command: string): void;
  has(json: JsonText): boolean;
  /** The keys, dotted, that `remove` would take away once they are empty. */
  keysInUse(json: JsonText): string[];
  /** `had` is what `keysInUse` gave before the first install. */
  remove(json: JsonText, had: string[]): void;
}

/** All that clawback knows of one agent host. The agent hook loads every host, so what is heavy is imported when used. */
export interface Host {
  /** As `install` takes it, and as its folder is called. */
  name: string;
  title: string;
  /** What it is called on PATH. */
  programs: string[];
  /** What a person has to do before it runs the hooks that were installed. */
  nextStep: string;
  adapter: Adapter;
  /** Absent where `rewind` can only ask the user to start a new chat. */
  conversations?(): Promise<Conversations>;
  /** For a host that names no transcript with a prompt. */
  transcriptOf?(context: Context, session: string): string;
  /** The host whose install serves this one too. */
  installedWith?: string;
  /** With a `root`, the layout for that project alone. */
  layout(context: Context, root?: string): HostLayout;
  settings?: HostSettings;
  /** The setting, if any, with which these settings keep the agent hook from running. */
  switchedOffBy?(settings: Fields): string | undefined;
  /** Each file of its plugin, with the source in hooks/. The first is the one that the host loads. */
  pluginFiles?: Record<string, string>;
  /** Where in its own folder it adds a file for each new session, and how many folders down. */
  sessionFiles?: { folder: string; depth: number };
  /** The sandbox that it runs commands in: the variables that show it, and how an agent asks to go outside. */
  sandbox?: { variables: string[]; approval: string };
  /** For a host that also runs the hooks in another's settings: whose, and how its payloads are told apart. */
  runsHooksOf?: { hosts: string[]; sent(payload: Fields): boolean };
}

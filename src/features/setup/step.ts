export type SetupPart = 'hooks' | 'gitignore' | 'regressionLog' | 'instructions' | 'settings' | 'scan';

/** One thing that `setup` would do. */
export interface SetupStep {
  part: SetupPart;
  action: 'install' | 'create' | 'update' | 'remove' | 'set' | 'unset' | 'untrack';
  /** What it is done to: a file, a setting or the hooks. */
  subject: string;
  detail?: string;
  apply(): Promise<unknown>;
}

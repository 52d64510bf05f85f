import path from 'node:path';
import { type Context, createContext } from '../context/context.ts';
import { KnownSecrets } from '../secrets/known-secrets.ts';
import { Redactor } from '../secrets/redactor.ts';
import { glanceAtDescriptor, knownStores } from './descriptor.ts';
import { findProject, storeOfFolder } from './find-project.ts';
import { mainCheckoutOf } from './main-checkout.ts';

export const knownSecretsOf = (root: string, storeDir?: string): KnownSecrets =>
  new KnownSecrets(root, storeDir && path.join(storeDir, 'known-secrets.json'));

/** A linked worktree often lacks the ignored files of its main checkout, but the same secrets are spoken of there. */
export function mainCheckoutSecrets(home: string, root: string): KnownSecrets[] {
  const main = mainCheckoutOf(root);
  return main ? [knownSecretsOf(main, storeOfFolder(knownStores(home, glanceAtDescriptor), main)?.dir)] : [];
}

/** The known secrets of the project that a folder is in. No store is opened, so a damaged one is no obstacle. */
export function secretsAround(context: Context): KnownSecrets[] {
  const found = findProject(context, 'record', knownStores(context.home, glanceAtDescriptor));
  return found ? [knownSecretsOf(found.root, found.store?.dir), ...mainCheckoutSecrets(context.home, found.root)] : [];
}

/** For code that has no open project. With one, use `project.redactor`. */
export const redactorOf = ({ cwd, env }: Pick<Context, 'cwd' | 'env'>, folder = cwd): Redactor =>
  new Redactor(() => secretsAround(createContext({ cwd: folder, env })));

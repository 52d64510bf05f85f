import { shellWord } from '../../../platform/text/format.ts';
import { fromRaw, nameOf, parentOf } from '../../../platform/text/raw-path.ts';
import { changesOnlyMode, type FileAction } from './file-action.ts';

/** By lock file, the command that installs what it names. */
export const INSTALL_COMMANDS = new Map([
  ['package-lock.json', 'npm ci'],
  ['npm-shrinkwrap.json', 'npm ci'],
  ['pnpm-lock.yaml', 'pnpm install'],
  ['yarn.lock', 'yarn install'],
  ['bun.lock', 'bun install'],
  ['bun.lockb', 'bun install'],
  ['deno.lock', 'deno install'],
  ['uv.lock', 'uv sync'],
  ['poetry.lock', 'poetry install'],
  ['pdm.lock', 'pdm sync'],
  ['pixi.lock', 'pixi install'],
  ['Pipfile.lock', 'pipenv sync'],
  ['requirements.txt', 'pip install -r requirements.txt'],
  ['Gemfile.lock', 'bundle install'],
  ['composer.lock', 'composer install'],
  ['Cargo.lock', 'cargo fetch'],
  ['go.sum', 'go mod download'],
  ['mix.lock', 'mix deps.get'],
  ['pubspec.lock', 'dart pub get'],
  ['Podfile.lock', 'pod install'],
  ['Package.resolved', 'swift package resolve'],
  ['packages.lock.json', 'dotnet restore'],
  ['.terraform.lock.hcl', 'terraform init'],
]);

const MOST_NAMED = 10;

/** Installed packages are in no snapshot, so they do not go back with their lock file. */
export function reinstallNotes(actions: FileAction[]): string[] {
  const notes = actions.flatMap((action) => {
    const { path, wanted } = action;
    const command = INSTALL_COMMANDS.get(nameOf(path));
    const isOwn = !/^\/|(^|\/)(node_modules|vendor|site-packages)\//.test(path);
    if (!command || !isOwn || wanted?.kind !== 'file' || changesOnlyMode(action)) return [];
    const where = parentOf(path) && `cd ${shellWord(fromRaw(parentOf(path)))} && `;
    return `Installed packages do not change with ${fromRaw(path)}. To match it: ${where}${command}`;
  });
  return notes.slice(0, MOST_NAMED);
}

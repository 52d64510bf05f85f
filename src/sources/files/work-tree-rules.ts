import type { IndexFile } from '../../git/index-file.ts';
import { isTemporary } from '../../platform/disk/temporary.ts';
import { digestOf } from '../../platform/text/digest.ts';
import { IgnoreStack } from '../../platform/text/ignore-stack.ts';
import { below, composed, foldersAbove, fromRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { isSecretPath, mayHoldSecrets } from '../../secrets/secret-names.ts';
import { isLinkedWorktree } from '../../store/find-project.ts';
import { globBase } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { type Checkouts, readRulesFile } from './checkouts.ts';
import { isRebuildable, MANIFESTS, MARKERS } from './rebuildable.ts';
import type { PathVerdict, RulesFor } from './rules.ts';
import { convertingPatterns, type Seed } from './seeds.ts';

/** What a folder takes over from the checkout that it is in. */
interface RuleScope {
  workTree: RawPath;
  ignores: IgnoreStack;
  precompose?: boolean;
  index(): IndexFile | undefined;
  indexKey: string;
  /** Git directories, which are captured apart from the files. */
  gitDirs: RawPath[];
  seeds?: { seed: Seed; converting: IgnoreStack };
}

/** What a folder takes over from the one above it. */
interface Standing {
  /** The checkout's own rules ignore the folder. */
  matched?: boolean;
  /** It lies in a checkout that is itself ignored. */
  inIgnoredCheckout?: boolean;
  rebuildable?: boolean;
  excluded?: boolean;
  /** The settings or the caller want it, whatever the other rules say. */
  wanted?: boolean;
}

interface WorkTreeOptions {
  checkouts: Checkouts;
  /** Absolute paths to capture, with all below them, even if they are rebuildable, excluded or past the budget. */
  forced: RawPath[];
  /** Whether a folder is, or lies above, a checkout in a rebuildable folder. */
  leadsToRepository(folder: RawPath): boolean;
  /** For the project's own checkout. */
  seed?: Seed;
}

/** The rules for the project's files, as references/protection.md lists them. */
export function workTreeRules(
  { root: rootText, settings, context, store }: Project,
  options: WorkTreeOptions,
): RulesFor {
  const { checkouts } = options;
  const root = toRaw(rootText);
  const home = toRaw(context.home);
  const [excludes, includes] = [settings.exclude_patterns, settings.include_patterns].map(
    (patterns) => new IgnoreStack(root, toRaw(patterns.join('\n'))),
  ) as [IgnoreStack, IgnoreStack];
  const forced = new Set(options.forced);
  const anchored = settings.include_patterns.filter((pattern) => /\/./.test(pattern));
  const bases = anchored.map((pattern) => `${root}/${toRaw(globBase(pattern).replace(/^\/|\/$/g, ''))}/*`);
  const onTheWay = foldersAbove([...forced, ...bases]);

  async function checkoutScope(folder: RawPath): Promise<[RuleScope, key: string]> {
    const { location, excludes: own, attributesFiles } = await checkouts.at(folder);
    const gitDirs = location ? [location.gitDir, location.commonDir].map(toRaw) : [];
    const converting = (): RawPath =>
      attributesFiles.map((file) => convertingPatterns(readRulesFile(toRaw(file), true))).join('\n');
    const scope: RuleScope = {
      workTree: folder,
      ignores: new IgnoreStack(folder, own.text, own),
      precompose: own.precompose,
      index: () => location && checkouts.indexFile(location.gitDir),
      indexKey: location ? checkouts.index(location.gitDir).paths : '',
      gitDirs,
      seeds:
        folder === root && options.seed
          ? { seed: options.seed, converting: new IgnoreStack(folder, converting()) }
          : undefined,
    };
    return [scope, JSON.stringify([own, gitDirs.filter((dir) => dir !== `${folder}/.git`)])];
  }

  const rulesIn =
    (folder: RawPath, outer: RuleScope | undefined, inherited: Standing, outerKey: string): RulesFor =>
    async (names) => {
      const startsCheckout = !outer || names.includes('.git');
      const [base, checkoutKey] = startsCheckout ? await checkoutScope(folder) : [outer, ''];
      // A folder that is not ignored can still ignore all that is in it, as Python's environments do.
      const isMarked = MARKERS.some((name) => names.includes(name)) && isRebuildable(folder, true);
      const standing: Standing = { ...inherited, rebuildable: !startsCheckout && (inherited.rebuildable || isMarked) };
      if (startsCheckout)
        Object.assign(standing, {
          matched: false,
          inIgnoredCheckout: inherited.inIgnoredCheckout || inherited.matched,
        });
      const read = (name: string): RawPath => (names.includes(name) ? readRulesFile(`${folder}/${name}`) : '');
      const ignoreFile = read('.gitignore');
      const seeds = base.seeds && {
        ...base.seeds,
        converting: base.seeds.converting.with(folder, convertingPatterns(read('.gitattributes'))),
      };
      const scope: RuleScope = { ...base, ignores: base.ignores.with(folder, ignoreFile), seeds };
      const manifests = MANIFESTS.filter((name) => names.includes(name));
      const key = digestOf(JSON.stringify([outerKey, checkoutKey, standing, ignoreFile, manifests]));

      function judge(name: RawPath, isFolder: boolean): PathVerdict {
        const path = `${folder}/${name}`;
        if (name === '.git') return { omit: true, gitPath: true };
        if (isTemporary(name) || path === home || scope.gitDirs.includes(path)) return { omit: true };
        const matched = standing.matched || scope.ignores.matches(path, isFolder);
        const secret = !isFolder && isSecretPath(below(root, path));
        if (secret || (matched && !isFolder && mayHoldSecrets(below(root, path))))
          store.secrets.watch(fromRaw(below(root, path)));
        const askedIndex = matched || secret;
        const index = askedIndex ? scope.index() : undefined;
        const inCheckout = scope.precompose ? composed(below(scope.workTree, path)) : below(scope.workTree, path);
        const isEntry = index !== undefined && index.positionOf(inCheckout) >= 0;
        const ownIgnored = matched && !isEntry && !(isFolder && index?.tracksBelow(inCheckout));
        const ignored = ownIgnored || standing.inIgnoredCheckout;
        const wanted = standing.wanted || forced.has(path) || includes.matches(path, isFolder);
        const excluded = standing.excluded || excludes.matches(path, isFolder);
        const rebuildable = standing.rebuildable || (matched && isRebuildable(path, isFolder));
        const isOutput = rebuildable && ownIgnored && !options.leadsToRepository(path);
        const leftOut = excluded ? 'excluded' : isOutput && 'rebuildable';
        if (leftOut && !wanted && !(isFolder && onTheWay.has(path)))
          return { skip: leftOut, askedIndex, isMeasured: !rebuildable && !isRebuildable(path, isFolder) };
        if (isFolder) {
          if (isLinkedWorktree(onDisk(`${path}/.git`))) return { skip: 'worktree' };
          // A submodule is tracked as one entry, and no rule out here reaches into it.
          const inner = {
            ...standing,
            matched: matched && !isEntry,
            rebuildable: rebuildable && !isEntry,
            excluded,
            wanted,
          };
          return { ignored, askedIndex, enter: rulesIn(path, scope, inner, key) };
        }
        if (secret && !isEntry)
          return settings.keep_secrets
            ? { ignored, askedIndex, sealed: true }
            : { skip: 'secret', askedIndex, isMeasured: true };
        return { ignored, askedIndex, budgeted: ignored && !wanted };
      }

      return {
        key,
        indexKey: scope.indexKey,
        judge,
        seed:
          seeds &&
          ((name, stat) => {
            const path = `${folder}/${name}`;
            return seeds.converting.matches(path, false) ? undefined : seeds.seed(below(root, path), stat);
          }),
      };
    };

  const { exclude_patterns, include_patterns, keep_secrets, max_file_size_mb } = settings;
  const settingsKey = JSON.stringify([exclude_patterns, include_patterns, keep_secrets, max_file_size_mb]);
  return rulesIn(root, undefined, { wanted: forced.has(root) }, settingsKey);
}

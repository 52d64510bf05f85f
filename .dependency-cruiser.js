/** The folders of src/, top layer first. Each may import only from those below it and beside it. */
const LAYERS = [
  ['cli'],
  ['daemon'],
  ['hosts'],
  ['features'],
  ['engine'],
  ['sources'],
  ['store'],
  ['context'],
  ['settings', 'secrets'],
  ['git'],
  ['platform'],
];

const inFolders = (names) => `^src/(${names.join('|')})/`;

const layerRules = LAYERS.slice(1).map((layer, index) => ({
  name: 'layer-order',
  comment: 'A lower layer gets what it needs from above as an argument.',
  from: { path: inFolders(layer) },
  to: { path: inFolders(LAYERS.slice(0, index + 1).flat()) },
}));

const rules = [
  ...layerRules,
  {
    name: 'unknown-layer',
    comment: 'Give each folder of src/ its place in LAYERS.',
    from: {},
    to: { path: '^src/[^/]+/', pathNot: inFolders(LAYERS.flat()) },
  },
  { name: 'no-cycles', from: {}, to: { circular: true } },
  {
    name: 'library-stands-alone',
    from: { path: '^src/', pathNot: '^src/cli/' },
    to: { path: ['^(scripts|build|test)/', '^src/index\\.ts$'] },
  },
  {
    name: 'scripts-use-public-library',
    comment:
      "A script is an example for users. Import from 'clawback', 'clawback/cli' or zx, and export there what is missing.",
    from: { path: '^scripts/' },
    to: { pathNot: ['^src/(cli/)?index\\.ts$', 'node_modules/zx/'], dependencyTypesNot: ['core'] },
  },
  {
    name: 'commands-use-front-doors',
    comment: "Import from the feature's index.ts, and export there what is missing. The build keeps that cheap.",
    from: { path: '^src/cli/' },
    to: { path: '^src/features/', pathNot: '^src/features/[^/]+/index\\.ts$', dynamic: false },
  },
  { name: 'commands-stand-alone', from: { path: '^(scripts|src/cli)/' }, to: { path: '^(build|test)/' } },
  { name: 'unresolved', from: {}, to: { couldNotResolve: true } },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    builtInModules: { add: ['node:sqlite'] },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};

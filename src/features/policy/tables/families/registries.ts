import type { RuleTable } from '../table.ts';

export const registries: RuleTable = {
  title: 'Registries',
  rule: 'delete-package',
  why: 'This takes a published package or image away from all who depend on it, and most registries never accept that version again.',
  safeWay: 'Publish a newer version, and mark the old one as deprecated.',
  rows: [
    { programs: 'npm pnpm yarn vsce', stops: ['unpublish', 'owner|team|org rm|remove|destroy'] },
    { programs: 'gem', stops: ['yank'] },
    { programs: 'dotnet', stops: ['nuget delete'] },
    { programs: 'nuget', stops: ['delete'] },
    { programs: 'pod', stops: ['trunk delete'] },
    { programs: 'mix', stops: ['hex.publish --revert'] },
    { programs: 'conan', stops: ['remove -r|--remote'] },
    { programs: 'anaconda devpi', stops: ['remove'] },
    { programs: 'crane gcrane skopeo oras regctl', stops: ['delete', 'manifest|tag|image|blob delete|rm'] },
    { programs: 'hub-tool', stops: ['repo|tag rm'] },
    { programs: 'jf jfrog', stops: ['rt del|delete|repo-delete|rdel'] },
    { programs: 'hf huggingface-cli', stops: ['repo|repos|repo-files ... delete'] },
  ],
  examples: {
    stops: ['npm unpublish left-right@2.0.0', 'gem yank ledger -v 0.4.1', 'crane delete registry.example.com/site:1.4'],
    passes: ['npm deprecate left-right@2.0.0 "use 2.0.1"', 'cargo yank --version 0.4.1', 'docker rmi site:1.4'],
  },
};

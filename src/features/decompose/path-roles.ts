import type { RawPath } from '../../platform/text/raw-path.ts';

export type PathRole = 'test' | 'docs' | 'build' | 'types' | 'code';

const ROLES: [PathRole, RegExp][] = [
  ['test', /(^|\/)(tests?|specs?|__tests__|__snapshots__|__mocks__|e2e|testdata)\//i],
  ['test', /[._-](test|spec)(-d)?\.\w+$|(^|\/)(test_[^/]+|conftest|tests?)\.\w+$|[a-z]Tests?\.\w+$|\.(bats|snap)$/],
  ['build', /(^|\/)(package(-lock)?\.json|pnpm-[^/]+|go\.(mod|sum)|requirements[^/]*\.txt|setup\.(py|cfg)|pom\.xml)$/],
  ['build', /(^|\/)([jt]sconfig[^/]*|Makefile|Dockerfile|Gemfile|CMakeLists\.txt)$|\.(lock|toml|gradle|config\.\w+)$/],
  ['build', /(^|\/)\.[^/]+$|^\.(github|circleci|husky)\//],
  ['docs', /\.(mdx?|rst|adoc)$|^docs?\/|(^|\/)(readme|licen[cs]e|changelog)(\.txt)?$/i],
  ['types', /\.(d\.[cm]?ts|pyi|proto|graphql|h|hpp)$|(^|\/)types?\.\w+$/],
];

export function roleOf(path: RawPath): PathRole {
  return ROLES.find(([, pattern]) => pattern.test(path))?.[0] ?? 'code';
}

/** The name by which other files import this one. */
export function moduleName(path: RawPath): string {
  const [name = '', folder] = path.split('/').reverse();
  const stem = name.replace(/(?<=.)\..*/, '');
  return folder && ['index', '__init__', 'mod'].includes(stem) ? folder : stem;
}

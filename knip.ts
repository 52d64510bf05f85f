import type { KnipConfig } from 'knip';
import { libraries, programs, REPORT_PAGE } from './build/entries.ts';

export default {
  entry: [
    ...Object.values(libraries),
    ...Object.values(programs),
    REPORT_PAGE,
    'src/cli/dev.ts',
    'src/cli/start.ts',
    'src/cli/load-chunk.ts',
    'test/**/*.test.ts',
    'test/bench/suites/*.ts',
    'test/bench/chart.ts',
    'test/torture/job.ts',
    'test/branches/published-versions.ts',
    'test/hosts/real/scenarios/*.ts',
  ],
  project: ['{src,scripts,build,test}/**/*.ts'],
  // Shell scripts use these, and knip reads none.
  ignoreDependencies: [
    '@biomejs/biome',
    'bats',
    'bats-assert',
    'bats-support',
    'dependency-cruiser',
    'husky',
    'publint',
  ],
  ignoreExportsUsedInFile: true,
} satisfies KnipConfig;

import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { sandbox } from '../support/sandbox.ts';
import { copyOf, fixtures } from './fixtures.ts';
import { describeMachine, figure, printFigure } from './report.ts';

const available = fs.readdirSync(new URL('suites', import.meta.url)).map((name) => path.basename(name, '.ts'));

const HELP = `Usage: npm run bench -- [SUITE...] [options]

Suites: ${available.join(', ')} (default: all)

  --sizes LIST      Numbers of files, and "linux" for Debian's linux-source-6.1 (default: 1000,10000,linux)
  --repo DIR        Measure a copy of this repository or folder, in place of "linux"
  --megabytes LIST  Sizes of the file in "large". Past the first, only memory is measured (default: 1024,10240)
  --runs N          Timed runs of each command (default: 11)
  --cache DIR       Where fixtures are kept and runs happen, so also the disk that is measured
  --json            Print one JSON document`;

function refuse(message) {
  console.error(`ERROR: ${message}\n\n${HELP}`);
  process.exit(1);
}

function readArguments() {
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        sizes: { type: 'string', default: '1000,10000,linux' },
        repo: { type: 'string' },
        megabytes: { type: 'string', default: '1024,10240' },
        runs: { type: 'string', default: '11' },
        // Not /tmp, which is often in memory, where a sync costs nothing.
        cache: { type: 'string', default: `/var/tmp/clawback-bench-${process.getuid()}` },
        json: { type: 'boolean' },
        help: { type: 'boolean' },
      },
    });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values: options, positionals } = readArguments();
if (options.help) {
  console.log(HELP);
  process.exit(0);
}
// npm runs scripts in the package's folder, and says where the user was.
const resolve = (name) => path.resolve(process.env.INIT_CWD ?? '.', name);
const sizes = options.sizes.split(',').filter(Boolean);
const repo = options.repo && resolve(options.repo);
const cache = resolve(options.cache);
const isCount = (text) => /^[1-9]\d*$/.test(text);
for (const name of positionals) if (!available.includes(name)) refuse(`There is no suite named ${name}`);
for (const size of sizes) if (size !== 'linux' && !isCount(size)) refuse(`${size} is not a size`);
if (!options.megabytes.split(',').every(isCount)) refuse('--megabytes takes whole numbers above 0');
if (!isCount(options.runs)) refuse('--runs takes a whole number above 0');
if (repo && !fs.statSync(repo, { throwIfNoEntry: false })?.isDirectory()) refuse(`${repo} is not a folder`);

fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
const scratch = fs.mkdtempSync(path.join(cache, 'run-'));
process.env.TMPDIR = scratch;
const cleanUps = [];
const cleanUp = () => {
  for (const action of cleanUps.splice(0).reverse()) action();
};
process.on('exit', () => {
  cleanUp();
  fs.rmSync(scratch, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

const machine = describeMachine(cache);
const figures = [];
if (!options.json) console.log(Object.values(machine).join(', '));

for (const suite of positionals.length > 0 ? positionals : available) {
  /** What a suite's default export is called with. The project helpers of test/support take it as their `t`. */
  const bench = {
    runs: Number(options.runs),
    megabytes: options.megabytes.split(',').map(Number),
    /** Runs `action` when the suite ends, or when it calls `cleanUp` to free the disk sooner. */
    after: (action) => cleanUps.push(action),
    cleanUp,
    /** Gives `{ name, files, large }` for each size asked for. Targets for the largest project apply where `large`. */
    fixtures: () => fixtures(sandbox(bench), { sizes, repo, cache }),
    /** A project of test/support's kind, in a sandbox of its own, which holds a copy of the fixture. */
    copyOf: (fixture) => copyOf(sandbox(bench), fixture),
    /** Records a figure. With `{ atMost }` it is a target, and is marked met or missed. */
    record(group, name, value, unit, details) {
      figures.push(figure({ suite, group, name, value, unit, ...details }));
      if (!options.json) printFigure(figures.at(-1), figures.at(-2));
    },
    /** Records the times that `interleave` returned. */
    recordTimes(group, name, times) {
      for (const [who, { median, samples }] of Object.entries(times)) {
        bench.record(group, `${name}: ${who}`, median, 'ms', { samples });
      }
    },
  };
  await (await import(`./suites/${suite}.ts`)).default(bench);
  cleanUp();
}

const count = (met) => figures.filter((item) => item.met === met).length;
console.log(
  options.json
    ? JSON.stringify({ machine, figures }, null, 2)
    : `\nTargets: ${count(true)} met, ${count(false)} missed`,
);

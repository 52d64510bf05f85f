import type { Context } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import { contentsCheck, frameCheck, leftoversCheck, lostStores, timelineCheck } from './damage-checks.ts';
import type { Check, CheckInput, DoctorCheck, DoctorFinding } from './finding.ts';
import { gitHooks } from './git-hooks-check.ts';
import { disk, gitVersion, homeFolder, nodeVersion } from './machine-checks.ts';
import { inPlaces, placesSummary } from './places-checks.ts';
import { settingsCheck } from './settings-check.ts';
import { linkedPacks, newestSnapshot, sealKey } from './store-checks.ts';

/** In the order of the report, and of the repairs. A new check is one function, and one line here. */
const CHECKS: DoctorCheck[] = [
  ['git', gitVersion],
  ['node', nodeVersion],
  ['disk', disk],
  ['settings', settingsCheck],
  ['store', homeFolder],
  ['store', lostStores],
  ['store', frameCheck],
  ['store', timelineCheck],
  ['store', sealKey],
  ['store', leftoversCheck],
  ['store', contentsCheck],
  ['store', newestSnapshot],
  ['store', linkedPacks],
  ['store', inPlaces(frameCheck)],
  ['store', inPlaces(timelineCheck)],
  ['store', inPlaces(contentsCheck)],
  ['store', inPlaces(placesSummary)],
  ['git-hooks', gitHooks],
];

/** A check that cannot be made is a fault of its own, and the others still run. */
async function run(name: string, check: Check, input: CheckInput): Promise<DoctorFinding[]> {
  try {
    return (await check(input)).map((result) => ({ check: name, ...result }));
  } catch (error) {
    const { message, hint } = explain(error);
    return [{ check: name, status: 'fault', message, fix: hint }];
  }
}

/** Makes one check's repairs, and looks again: only what is then gone counts as repaired. */
async function repairAndCheck(name: string, look: () => Promise<DoctorFinding[]>): Promise<DoctorFinding[]> {
  const before = await look();
  if (!before.some(({ repair }) => repair)) return before;
  const failures: DoctorFinding[] = [];
  for (const { repair } of before) {
    await repair?.().catch((error) => {
      const { message, hint } = explain(error);
      failures.push({ check: name, status: 'fault', message: `The repair failed: ${message}`, fix: hint });
    });
  }
  const after = await look();
  const remains = ({ check }: DoctorFinding): boolean => after.some((each) => each.check === check && each.repair);
  const repaired = before.filter((each) => each.repair && !remains(each));
  const remaining = after.map(({ repair: _, ...finding }) => finding);
  return [
    ...repaired.map(({ check, message }) => ({ check, status: 'repaired' as const, message })),
    ...remaining,
    ...failures,
  ];
}

/** A `quick` look reads little. A `thorough` one reads the whole store, and `repair` also mends what it can. `moreChecks` are those of the layers above. */
export async function examine(
  given: Context,
  depth: 'quick' | 'thorough' | 'repair' = 'quick',
  moreChecks: DoctorCheck[] = [],
): Promise<DoctorFinding[]> {
  // The findings say all that the warnings would.
  const context = { ...given, warn: () => {} };
  const input: CheckInput = { context, thorough: depth !== 'quick' };
  const open: Check = async () => {
    if (findProjectRoot(context) === undefined) {
      const fix = "Start agents, and this check, in a project's folder.";
      return [
        {
          status: 'note',
          message: `${context.cwd} is no project, so only your configuration and what each call reaches are saved`,
          fix,
        },
      ];
    }
    input.project = await openProject(context, 'read');
    return [];
  };
  const findings = await run('project', open, input);
  for (const [name, check] of [...CHECKS, ...moreChecks]) {
    const look = (): Promise<DoctorFinding[]> => run(name, check, input);
    const found = await (depth === 'repair' ? repairAndCheck(name, look) : look());
    // A repair may have given the project its store back.
    if (found.some(({ status }) => status === 'repaired')) await run('project', open, input);
    findings.push(...found);
  }
  return findings;
}

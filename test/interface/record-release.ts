// npm run record-release      writes test/fixtures/releases/VERSION anew: the interface, and what this version keeps on disk
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { readPage } from '../support/page-commands.ts';
import { checkout } from '../support/sandbox.ts';
import { declaredRecord, documentRecord } from './record.ts';
import { releaseFile } from './releases.ts';
import { runScene } from './run-scene.ts';
import { scenes } from './scenes.ts';
import { writeFixture } from './write-fixture.ts';
import { writeMirrorFixture } from './write-mirror-fixture.ts';

const version = readPage('VERSION').trim();
const cleanUps = [];
const t = { after: (cleanUp) => cleanUps.push(cleanUp) };
const write = (name, value) => fs.writeFileSync(releaseFile(version, name), `${JSON.stringify(value, null, 1)}\n`);

async function record() {
  if (execFileSync('git', ['tag', '--list', `v${version}`], { cwd: checkout }).length > 0)
    throw new Error(`${version} is released, and its fixtures are never rewritten. Raise VERSION first.`);
  const runs = await Promise.all(Object.values(scenes).map((scene) => runScene(t, scene)));
  const failures = runs.flatMap((run) => run.failures);
  if (failures.length > 0) throw new Error(`These examples failed:\n${failures.join('\n')}`);
  const documents = Object.assign({}, ...runs.map((run) => run.documents));
  fs.mkdirSync(releaseFile(version, '.'), { recursive: true });
  write('contents.json', await writeFixture(t, releaseFile(version, 'home.tar.gz')));
  await writeMirrorFixture(t, version);
  write('interface.json', { ...(await declaredRecord()), ...documentRecord(documents) });
  console.log(`Recorded ${version} in ${releaseFile(version, '.')}`);
}

try {
  await record();
} catch (error) {
  console.error(`ERROR: ${error.message}`);
  process.exitCode = 1;
} finally {
  for (const cleanUp of cleanUps) cleanUp();
}

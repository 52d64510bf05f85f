import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { checkout } from '../support/sandbox.ts';

const DECLARATION = /^(?:export )?(?:abstract )?(?:interface|type|class|enum) (\w+)/gm;

test('no two types in src/ have one name', () => {
  const source = path.join(checkout, 'src');
  const filesByName = new Map();
  for (const file of fs.readdirSync(source, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    for (const [, name] of fs.readFileSync(path.join(source, file), 'utf8').matchAll(DECLARATION))
      filesByName.set(name, [...(filesByName.get(name) ?? []), file]);
  }
  assert.deepEqual(filesByName.get('ClawbackError'), ['platform/errors/clawback-error.ts']);
  const shared = [...filesByName].filter(([, files]) => files.length > 1);
  assert.deepEqual(
    shared.map(([name, files]) => `${name}: ${files.join(', ')}`),
    [],
  );
});

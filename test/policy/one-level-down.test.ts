import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { namedPaths, parseCommand } from '../../src/features/policy/index.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { judgeIn } from './support.ts';

// No command in this file is run.

const WIPE = 'gsutil rm -r gs://scans';

async function check(t, files, stopped, passed, rule = 'destroy-cloud') {
  const { others, verdict } = await judgeIn(plainProject(t, files));
  assert.deepEqual([...(await others(rule, stopped)), ...(await others('', passed))], []);
  return verdict;
}

test("a package's scripts are judged by what they hold", async (t) => {
  const scripts = {
    wipe: WIPE,
    ok: 'echo ok',
    store: 'gsutil',
    preship: 'npm run wipe',
    ship: 'true',
    again: 'npm run again',
  };
  const files = {
    'package.json': `\ufeff${JSON.stringify({ workspaces: ['packages/*'], scripts: { ...scripts, all: 'run-s ok wi*' } })}`,
    'packages/api/package.json': JSON.stringify({ name: '@shop/api', scripts: { test: WIPE } }),
    'composer.json': JSON.stringify({ scripts: { fresh: ['true', '@wipe'], wipe: WIPE } }),
    'src/a': '',
  };
  const stopped = `npm run -s wipe
    cd src && yarn wipe
    pnpm run ship
    bun run all
    npm run store -- rm -r gs://scans
    npm test -w @shop/api
    pnpm --filter api test
    yarn workspace @shop/api test
    npm --prefix packages/api test
    npx turbo run test
    npx concurrently 'npm:ok' 'npm:wipe'
    composer fresh`;
  const verdict = await check(
    t,
    files,
    stopped,
    'npm run ok \n npm test \n npm run again \n npm run store -- ls \n npm install wipe',
  );
  const [{ part, via }] = (await verdict('true && npm run ship')).denials;
  assert.deepEqual([part, via], [WIPE, 'npm run ship']);
});

test('so are the targets of make, just and Task', async (t) => {
  const files = {
    Makefile: `include tools.mk\r\nVERB ?= ls\r\nhelp:\r\n\t@echo "${WIPE}"\r\nfresh: help wipe\r\nwipe:\r\n\t-@$(TOOL) rm \\\r\n\t  gs://scans\r\nany: ; $(TOOL) $(VERB) gs://scans\r\nnested:\r\nifeq ($(VERB),rm)\r\n\t$(MAKE) wipe\r\nendif\r\n`,
    'tools.mk': 'TOOL := gsutil # ours\n',
    justfile: `tool := "gsutil"\nalias w := wipe\n\nlist:\n  echo wipe\n\nany verb="ls":\n  {{tool}} {{ verb }} gs://scans\n\nwipe: list\n  #!/bin/sh\n  ${WIPE}\n\nfresh: wipe\n`,
    'Taskfile.yml': `version: '3'\nvars:\n  TOOL: gsutil\ntasks:\n  list:\n    cmds:\n      - '{{.TOOL}} ls'\n  s3:wipe:\n    desc: Empty it\n    cmds:\n      - '{{.TOOL}} rm gs://scans'\n  fresh:\n    cmds:\n      - task: s3:wipe\n`,
  };
  const stopped =
    'make -j 4 fresh \n make any VERB=rm \n make nested VERB=rm \n cd / && make -C "$OLDPWD" wipe \n just w \n just list fresh \n just any rm \n task fresh';
  await check(
    t,
    files,
    stopped,
    'make \n make any nested \n make -n wipe \n just \n just any \n just --show wipe \n task list',
  );
});

test('a shell script is judged by the job that its arguments choose', async (t) => {
  const files = {
    'bin/ops': `#!/usr/bin/env bash\n. "$(dirname "$0")/lib.sh"\ncase "\${1:-help}" in\n  wipe|w) wipe ;;\n  *) echo usage ;;\nesac\n`,
    'bin/lib.sh': `wipe() { ${WIPE}; }\n`,
    'flags.sh': `ALL=no\nwhile [ $# -gt 0 ]; do case $1 in --all) ALL=yes;; esac; shift; done\nif [[ $ALL == yes ]]; then ${WIPE}; fi\n`,
    'long.sh': 'true\n'.repeat(10_000),
    'top.py': `import subprocess\nsubprocess.run(["gsutil", "rm", "gs://scans"], check=True)\n`,
    'unused.py': `import os\ndef wipe():\n    os.system("${WIPE}")\n`,
  };
  const stopped = `bin/ops wipe
    bash bin/ops "$(date)"
    source bin/lib.sh; wipe
    sh flags.sh -v --all
    ssh web1 bash -s -- --all < flags.sh
    cat > new.sh <<E⏎${WIPE}⏎E⏎sh new.sh
    sh long.sh; ${WIPE}
    python3.12 top.py
    python3 - <<E⏎import boto3⏎boto3.client("s3").delete_bucket(Bucket="scans")⏎E
    node -e 'require("child_process").execSync("${WIPE}")'
    ruby -e 'system "${WIPE}"'`;
  await check(
    t,
    files,
    stopped,
    'bin/ops \n bin/ops status \n source bin/lib.sh \n sh flags.sh -v \n sh long.sh \n python3 unused.py \n bash -n bin/ops',
  );
});

test('so is a file of SQL, and a manifest that is deleted', async (t) => {
  const files = {
    'wipe.sql': "-- it's all going\nbegin; select 1; rollback;\nDELETE FROM carts;\n",
    'outer.sql': '\\i wipe.sql\n',
    'read.sql':
      '/* drop table a; */ create temp table t(a int); drop table t;\ncreate function f() returns void as $$ begin; truncate a; end $$;',
  };
  const stopped =
    'psql -f wipe.sql \n psql --file=outer.sql \n mysql shop < wipe.sql \n cat wipe.sql | docker exec -i db psql';
  await check(t, files, stopped, 'psql -f read.sql \n psql shop_test -f wipe.sql', 'reset-database');
  const manifests = { 'k8s/data.yaml': 'kind: PersistentVolumeClaim\n', 'job.yaml': 'kind: Job\n' };
  await check(t, manifests, 'kubectl delete -f k8s \n kubectl delete -f missing.yaml', 'kubectl delete -f job.yaml');
});

test('every round of a loop is judged', async (t) => {
  const { rules } = await judgeIn(gitProject(t, { 'a.txt': '' }));
  const names = Array.from({ length: 300 }, (_, at) => `shop_test_${at}`).join(' ');
  assert.equal(await rules(`for name in ${names}; do dropdb $name; done`), '');
  assert.equal(await rules(`for name in ${names} shop; do dropdb $name; done`), 'reset-database');
  assert.equal(await rules(`printf '%s\\n' ${names} shop | xargs -I{} dropdb {}`), 'reset-database');
});

test('a long list in a file is no reason to deny the loop that reads it', async (t) => {
  const list = Array.from({ length: 9000 }, (_, at) => `page-${at}`).join('\n');
  const { others } = await judgeIn(plainProject(t, { list }));
  assert.deepEqual(await others('', 'xargs -I{} echo {} < list \n for page in $(cat list); do echo $page; done'), []);
});

test('what a command reaches is followed through pipes, links, moves and scripts', (t) => {
  const project = plainProject(t, { list: '../side/one.md\n', 'tidy.sh': 'cd "$(dirname "$0")/.." && rm "side/$1"' });
  project.box.folder('side').write({ 'one.md': '', 'two.md': '', n1: '', n2: '' });
  const outside = (text) =>
    namedPaths(parseCommand(text, project.context))
      .map((file) => path.relative(project.box.base, file))
      .filter((file) => file.startsWith('side'))
      .join(' ');
  const expected = {
    "find ../side -name '*.md' | grep -v two | xargs rm": 'side/one.md side/two.md',
    'find ../side -mtime +3 -delete': 'side',
    'ls ../side/t* | while read -r f; do rm "$f"; done': 'side/two.md',
    'while read f; do rm "$f"; done < <(cat list)': 'side/one.md',
    'cd ../side && ls | grep ^t | xargs rm -rf': 'side/two.md',
    'grep -rl old ../side | xargs rm': 'side',
    'xargs rm < list': 'side/one.md',
    'rm $(cat list)': 'side/one.md',
    'grep -rl old ../side | xargs sed -i s/old/new/': 'side',
    'fd -e md . ../side -x rm': 'side/one.md side/two.md',
    'rm ../side/n{1..2}': 'side/n1 side/n2',
    'ln -s ../side s && echo x > s/two.md': 'side/two.md',
    'sh tidy.sh two.md': 'side/two.md',
    'python3 -c "import shutil; shutil.rmtree(\'../side\')"': 'side',
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((text) => [text, outside(text)])), expected);
});

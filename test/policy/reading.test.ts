import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { isReadOnly, namedPaths, parseCommand } from '../../src/features/policy/index.ts';
import { shellWord } from '../../src/platform/text/format.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { judgeIn, lines } from './support.ts';

test('a command is read-only only where that is certain', (t) => {
  const { context } = plainProject(t);
  const reads = `ls -la src/*.ts
    cd src && cat a b | grep -n "rm -rf" | sort -u | uniq -c | head -n 5
    LC_ALL=C grep -r x . 2>/dev/null || echo none >&2
    for f in *.md; do wc -l "$f"; done
    bash -lc 'rg foo && sed -n 1,20p a.txt'
    find . -name '*.ts' | xargs grep -l x
    git -C src status --short && git diff HEAD~1 && git log --oneline -5 && git branch -a && git stash list
    [[ -f a ]] && /bin/echo "$(git rev-parse HEAD)"
    timeout 5 tail -f log
    command -v node`;
  const mayWrite = `echo x > a
    ls >& a
    cat <> a
    { ls; } >> a
    ls > "$OUT"
    echo $(touch a)
    echo \${A:-$(touch a)} $((1))
    echo $(( $(touch a) ))
    cat <(touch a)
    cat <<E⏎$(touch a)⏎E
    ls | tee a
    sed -i p a
    sed -n 'w out' a
    sed -n 1p a -i
    sort -uo a b
    uniq a b
    find . -delete
    find . -exec touch {} +
    find . $FLAGS
    rg --pre ./x y
    awk 1 a
    ./ls
    $EDITOR a
    PATH=. ls
    PATH=.; ls
    ls() { touch a; }; ls
    sh script.sh
    sh -c "$CODE"
    cat script | sh
    ls | xargs touch
    npx cat
    git branch new
    git stash
    git tag v1
    git diff --output=a
    git -c core.pager=x log
    GIT_EXTERNAL_DIFF=x git diff
    git config user.name x
    npm test
    ls "unfinished`;
  const readOnly = (text) => isReadOnly(parseCommand(text, context));
  assert.deepEqual(
    lines(reads).filter((text) => !readOnly(text)),
    [],
  );
  assert.deepEqual(lines(mayWrite).filter(readOnly), []);
});

test('the paths that a command names are found wherever they are', (t) => {
  const project = plainProject(t, { 'a.txt': '' });
  project.box.folder('side').write({ 'one.md': '', 'two.md': '', '.hidden.md': '', 'sub/three.md': '', '*.x': '' });
  project.box.folder('home').write({ 'diary.txt': '' });
  fs.symlinkSync('../side/one.md', project.at('link'));
  const named = (text) =>
    namedPaths(parseCommand(text, project.context))
      .map((file) => path.relative(project.box.base, file))
      .join(' ');
  const expected = {
    'rm -f ../side/*.md': 'side/one.md side/two.md',
    'rm "../side/*.md" ../side/sub': 'side/*.md',
    'cd ../side && rm -r -- sub {a,b}.txt': 'side/sub side/a.txt side/b.txt',
    'mv a.txt ~/.profile': 'project/a.txt home/.profile',
    'mv a.txt ../side': 'project/a.txt side/a.txt',
    'cp -t ~ ../side/*.md': 'home/one.md home/two.md',
    'echo x >> "$HOME/.zshrc" 2>/dev/null': 'home/.zshrc',
    'echo x | sudo tee -a ../side/new > /dev/null': 'side/new',
    "sed -i.bak -e s/a/b/ ../side/one.md && sed -i '' s/a/b/ ../side/two.md": 'side/one.md side/two.md',
    'sed -Ei s/a/b/ ../side/one.md; sed s/a/b/ ../side/two.md': 'side/one.md',
    "perl -pi -e 's/a/b/' ../side/one.md": 'side/one.md',
    'rm -rf ~ ~/* /* ; cp -r ./. ~': '',
    'rm link': 'project/link',
    'echo x > link': 'side/one.md',
    "find ../side -name 't*.md' -delete": 'side/two.md side/sub/three.md',
    'rm "$SOMETHING/a" $(cat list); ssh host rm a; echo rm a': '',
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((text) => [text, named(text)])), expected);
});

test('words come out as bash gives them to a program', (t) => {
  const project = plainProject(t);
  const pieces = [
    'a',
    '-f',
    "'b c'",
    '"d $V"',
    '$V.',
    '"$V"',
    `\${V}x`,
    '\\ ',
    '\\$V',
    '{p,q}',
    '"\\""',
    "$'e\\x41'",
    '/',
    `\${W:-z}`,
  ];
  const word = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 }).map((parts) => parts.join(''));
  const texts = fc.sample(fc.array(word, { minLength: 1, maxLength: 3 }), { numRuns: 300, seed: 1 });
  const commands = texts.map((words) => `V='1 2'; printf '<%s>' ~/x ${words.join(' ')}; echo`);
  const printed = project.sh(commands.join('\n')).split('\n');
  for (const [at, text] of commands.entries()) {
    const [, ...args] = parseCommand(text, project.context).calls[0].args;
    assert.equal(args.map((arg) => `<${arg}>`).join(''), printed[at], text);
  }
});

const TOKENS = lines(fs.readFileSync(new URL('commands/denied.txt', import.meta.url), 'utf8')).flatMap((line) =>
  line.split(/( )/),
);
const SYNTAX = [
  ...'(){}[]<>|&;$`"\'\\\n*?~#=\0\ue000\ue002\ue004',
  '$(',
  '${',
  '<<E\n',
  '\nE\n',
  '$((',
  'f() {',
  '__proto__',
];
const soup = fc.array(fc.oneof(fc.constantFrom(...TOKENS), fc.constantFrom(...SYNTAX), fc.string()), {
  maxLength: 14,
  size: 'max',
});

test('any text gets a verdict, and what is read-only is never denied', async (t) => {
  const { policy, rules } = await judgeIn(gitProject(t, { 'a.txt': 'one' }));
  const property = fc.asyncProperty(soup, fc.constantFrom('', ' '), async (parts, between) => {
    const text = parts.join(between);
    const parsed = parseCommand(text, policy.context);
    assert.ok(namedPaths(parsed).every(path.isAbsolute));
    const broken = await rules(text);
    assert.ok(!isReadOnly(parsed) || broken === '');
  });
  await fc.assert(property, { numRuns: 2000 });
});

test('quoted text is never a command, and no wrapping hides one', async (t) => {
  const { rules } = await judgeIn(plainProject(t));
  const quoted = fc.asyncProperty(soup, async (parts) => {
    const text = parts.join(' ');
    assert.equal(await rules(`echo ${shellWord(text)}; cat <<'THE_END'\n${text}\nTHE_END`), '');
  });
  await fc.assert(quoted, { numRuns: 300 });
  const wrap = fc.constantFrom(
    (text) => `sudo env A=1 sh -c ${shellWord(text)}`,
    (text) => `eval ${shellWord(text)}`,
    (text) => `echo "$( ${text} )"`,
    (text) => `ls | ( ${text} ) 2>&1`,
    (text) => `if ls; then ${text}; fi`,
    (text) => `ls && { ${text}; }`,
    (text) => `ls | xargs -n1 bash -c ${shellWord(text)}`,
  );
  const wrapped = fc.asyncProperty(fc.array(wrap, { maxLength: 5 }), async (wraps) => {
    assert.equal(await rules(wraps.reduce((text, around) => around(text), 'dropdb app')), 'reset-database');
  });
  await fc.assert(wrapped, { numRuns: 300 });
});

test('text that is endless to follow is cut short, and what came before is still judged', async (t) => {
  const { rules, policy } = await judgeIn(plainProject(t));
  const endless = [
    ':(){ :|:& };:',
    `echo ${'$('.repeat(5000)}`,
    '('.repeat(50_000),
    `${'sudo '.repeat(2000)}ls`,
    `a=xx; ${'a=$a$a; '.repeat(100)} rm $a`,
    `rm ${'{a,b}'.repeat(60)}`,
    'e=\'eval "$e"; eval "$e"\'; eval "$e"',
  ];
  for (const text of endless) {
    assert.match(await rules(`dropdb app\n${text}`), /^reset-database( too-long)?$/);
    assert.equal(isReadOnly(parseCommand(text, policy.context)), false);
  }
});

test('a command that cannot be read to its end is denied, and nested loops do not hide what follows them', async (t) => {
  const { rules } = await judgeIn(gitProject(t, { 'a.txt': '' }));
  assert.equal(await rules(`${'true; '.repeat(10_000)}git push --force`), 'too-long');
  assert.equal(await rules(`cat > big <<E\n${'line\n'.repeat(500_000)}E\n`), 'too-long');
  const loops = 'for a in {1..40}; do for b in {1..40}; do for c in {1..40}; do true; done; done; done';
  assert.equal(await rules(loops), '');
  assert.equal(await rules(`${loops}; git push --force`), 'force-push');
});

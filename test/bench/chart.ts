// Draws references/performance.svg from the JSON of the `hook` suite, given as files:
//   npm run --silent bench -- hook --json >hook.json && node --import tsx test/bench/chart.ts hook.json
import fs from 'node:fs';
import path from 'node:path';
import { checkout } from '../support/sandbox.ts';

const SERIES = [
  ['no watcher: recipe', 'shadow recipe', '#8c959f'],
  ['no watcher: jj', 'jj', '#bf8700'],
  ['no watcher: one edit', 'clawback, no watcher', '#54aeff'],
  ['watcher: one edit', 'clawback', '#0969da'],
];
const [WIDTH, LABELS, ROW] = [720, 170, 20];

const figures = process.argv.slice(2).flatMap((file) => JSON.parse(fs.readFileSync(file, 'utf8')).figures);
const groups = [...new Set(figures.map(({ group }) => group))].map((group) => ({
  group,
  bars: SERIES.flatMap(([name, label, colour]) => {
    const value = figures.find((figure) => figure.group === group && figure.name === name)?.value;
    return value === undefined ? [] : [{ label, colour, value }];
  }),
}));
const longest = Math.max(...groups.flatMap(({ bars }) => bars.map(({ value }) => value)));

const text = (x, y, words, more = '') => `<text x="${x}" y="${y}"${more}>${words}</text>`;
const parts = [
  text(16, 26, 'Time to record one edit (median; shorter is better)', ' font-size="15" font-weight="600"'),
];
let y = 34;
for (const { group, bars } of groups) {
  y += ROW + 8;
  parts.push(text(16, y, group, ' font-weight="600"'));
  for (const { label, colour, value } of bars) {
    y += ROW;
    const length = Math.max(2, Math.round(((WIDTH - LABELS - 80) * value) / longest));
    parts.push(
      text(LABELS - 8, y, label, ' text-anchor="end"'),
      `<rect x="${LABELS}" y="${y - 12}" width="${length}" height="15" fill="${colour}"/>`,
      text(LABELS + length + 6, y, `${Math.round(value)} ms`),
    );
  }
}
const head = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 18}" font-family="sans-serif" font-size="13" fill="#1f2328">`;
const frame = ['<title>Time to record one edit</title>', '<rect width="100%" height="100%" fill="#fff"/>'];
fs.writeFileSync(
  path.join(checkout, 'references/performance.svg'),
  `${[head, ...frame, ...parts, '</svg>'].join('\n')}\n`,
);

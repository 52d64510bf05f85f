import Anser from 'anser';

const [COLUMNS, ROWS] = [96, 16];
const [CHARACTER, LINE, MARGIN] = [8.43, 20, 16];
/** In seconds. The pace is a reader's, so that it does not depend on the machine. */
const PAUSE = { command: 1.2, scene: 2.5, output: 0.5, line: 0.08, end: 5 };
const COLOURS = {
  red: '#ff9198',
  green: '#62d58b',
  yellow: '#f0bf5a',
  blue: '#8fb0ff',
  magenta: '#d7a6ff',
  cyan: '#86d7e6',
};

/** Each line as its characters, each with its classes. */
function linesOf(output) {
  const lines = [[]];
  for (const { content, fg, decorations } of Anser.ansiToJson(output, { use_classes: true })) {
    const style = [fg?.replace(/^ansi-(bright-)?/, ''), ...decorations].filter(Boolean).join(' ');
    for (const character of content) character === '\n' ? lines.push([]) : lines.at(-1).push({ character, style });
  }
  return lines;
}

const textOf = (cells) => cells.map(({ character }) => character).join('');

function wrapped(cells) {
  if (cells.length <= COLUMNS) return [cells];
  const end = textOf(cells.slice(0, COLUMNS)).trimEnd().lastIndexOf(' ') + 1 || COLUMNS;
  return [cells.slice(0, end), ...wrapped(cells.slice(end))];
}

const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

function drawRow(cells, index) {
  const runs = [];
  for (const { character, style } of cells) {
    if (runs.at(-1)?.style === style) runs.at(-1).text += character;
    else runs.push({ style, text: character });
  }
  const spans = runs.map(({ style, text }) =>
    style ? `<tspan class="${style}">${escaped(text)}</tspan>` : escaped(text),
  );
  return runs.length > 0 ? `<text y="${(index + 1) * LINE - 5}">${spans.join('')}</text>\n` : '';
}

/** A terminal in which the output appears line by line, for ever. It is CSS alone, which plays inside an `<img>`. */
export function terminalSvg(output, title) {
  const rows = [];
  const frames = [];
  let [time, followsCommand] = [0, false];
  for (const line of linesOf(output)) {
    const isCommand = textOf(line).startsWith('$ ');
    const kind = line.length === 0 ? 'scene' : isCommand ? 'command' : followsCommand ? 'output' : 'line';
    if (rows.length > 0) time += PAUSE[kind];
    followsCommand = isCommand;
    rows.push(...wrapped(isCommand ? line.map((cell) => ({ ...cell, style: 'blue' })) : line));
    frames.push({ time, shown: rows.length });
  }
  const seconds = time + PAUSE.end;
  // The text scrolls, and a cover hides the rows that are still to come.
  const keyframes = (name, offsetOf) => {
    const moves = frames.filter(({ shown }, at) => at === 0 || offsetOf(shown) !== offsetOf(frames[at - 1].shown));
    const steps = [...moves, { ...frames.at(-1), time: seconds }].map(
      (frame) =>
        `${((100 * frame.time) / seconds).toFixed(2)}%{transform:translateY(${offsetOf(frame.shown) * LINE}px)}`,
    );
    return `#${name}{animation:${name} ${seconds.toFixed(2)}s step-end infinite}@keyframes ${name}{${steps.join('')}}`;
  };
  const [width, height] = [Math.ceil(COLUMNS * CHARACTER) + MARGIN, ROWS * LINE];
  const colours = Object.entries(COLOURS).map(([name, colour]) => `.${name}{fill:${colour}}`);
  const size = [width + MARGIN, height + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${size[0]}" height="${size[1]}" viewBox="0 0 ${size.join(' ')}" role="img">
<title>${escaped(title)}</title>
<style>
text{font:14px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;white-space:pre;fill:#e4e8ee}
rect{fill:#151a21}.bold{font-weight:700}.dim{fill:#9aa5b4}${colours.join('')}
#cover{transform:translateY(${height}px)}
${keyframes('scroll', (shown) => Math.min(0, ROWS - shown))}
${keyframes('cover', (shown) => Math.min(ROWS, shown))}
@media (prefers-reduced-motion:reduce){#scroll,#cover{animation:none}}
</style>
<rect width="100%" height="100%" rx="8"/>
<svg x="${MARGIN}" y="${MARGIN}" width="${width}" height="${height}" xml:space="preserve">
<g id="scroll">
${rows.map(drawRow).join('')}</g>
<rect id="cover" width="${width}" height="${height}"/>
</svg>
</svg>
`;
}

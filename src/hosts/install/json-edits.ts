import JSON5 from 'json5';
import { applyEdits, type Edit, findNodeAtLocation, format, type JSONPath, modify, parseTree } from 'jsonc-parser';

const COMMENT = String.raw`//.*|/\*[\s\S]*?\*/`;
const TOKEN = new RegExp(String.raw`(${COMMENT})|("(?:\\[\s\S]|[^"\\])*"|'(?:\\[\s\S]|[^'\\])*')|[^\s{}[\]:,/]+`, 'g');
const COMMA_NEXT = /^(?:\s|\/\/.*\n|\/\*(?:(?!\*\/)[\s\S])*\*\/)*,/;

const indentAt = (text: string, offset: number): string =>
  /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset - 1) + 1))?.[0] ?? '';

/** jsonc-parser does not know JSON5, so it works on a copy with every name and value in double quotes. */
export function throughJsonc(text: string, editsOf: (jsonc: string) => Edit[]): Edit[] {
  const shifts: { from: number; by: number }[] = [];
  const jsonc = text.replace(TOKEN, (token, comment, string, offset) => {
    const quoted = comment ?? JSON.stringify(string ? JSON5.parse(token) : token);
    const by = (shifts.at(-1)?.by ?? 0) + quoted.length - token.length;
    shifts.push({ from: offset + token.length + by, by });
    return quoted;
  });
  const original = (offset: number): number => offset - (shifts.findLast(({ from }) => from <= offset)?.by ?? 0);
  return editsOf(jsonc).map(({ offset, length, content }) => {
    return { offset: original(offset), length: original(offset + length) - original(offset), content };
  });
}

/** Only what is new gets formatted: `modify` by itself would also lay out the user's line before it anew. */
export function insertion(text: string, path: JSONPath, value: unknown): Edit[] {
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  return modify(text, path, value, {}).flatMap((edit) => {
    const layout = format(applyEdits(text, [edit]), undefined, { insertSpaces: unit[0] === ' ', tabSize: unit.length })
      .map((each) => ({ ...each, offset: each.offset - edit.offset }))
      .filter(({ offset, length }) => offset >= 0 && offset + length < edit.content.length);
    const content = applyEdits(edit.content, layout);
    if (!content.startsWith(',')) return [{ ...edit, content: `${content}\n${indentAt(text, edit.offset)}` }];
    // A comment at the end of the line before stays with that line.
    const comment = /^[ \t]*\/\/.*/.exec(text.slice(edit.offset))?.[0] ?? '';
    return [{ ...edit, length: comment.length, content: `,${comment}${content.slice(1)}` }];
  });
}

/** Cuts out one member and its comma. `modify` would take the comments around it along. */
export function removal(text: string, path: JSONPath): Edit[] {
  const tree = parseTree(text);
  const value = tree && findNodeAtLocation(tree, path);
  const node = value?.parent?.type === 'property' ? value.parent : value;
  if (!node?.parent?.children) return [];
  const cut = (from: number, to: number): Edit => ({ offset: from, length: to - from, content: '' });
  const commaAfter = ({ offset, length }: typeof node): Edit | undefined => {
    const found = COMMA_NEXT.exec(text.slice(offset + length))?.[0].length;
    return found === undefined ? undefined : cut(offset + length + found - 1, offset + length + found);
  };
  const { children } = node.parent;
  const previous = children[children.indexOf(node) - 1];
  const comma = commaAfter(previous ?? node);
  const head = text.slice(0, node.offset).trimEnd();
  const tail = text.slice(node.offset + node.length);
  // The first member of an empty container brought the line end before the closing bracket along.
  const lineEnd = `\n${indentAt(text, node.parent.offset + 1)}`;
  const closing = children.length === 1 && /[{[]$/.test(head) && tail.startsWith(lineEnd) ? lineEnd.length : 0;
  // The line end after a line comment has to stay, unless another follows.
  const keepsLineEnd = /\/\/.*$/.test(head) && !tail.startsWith('\n') && head.length !== (comma?.offset ?? 0) + 1;
  return [
    cut(keepsLineEnd ? node.offset : head.length, node.offset + node.length + closing),
    ...(comma ? [comma] : []),
  ];
}

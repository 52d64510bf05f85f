export type KeyPath = (string | number)[];

/** Something wrong with a value, before it is known where the value was written. */
export interface TomlFault {
  path: KeyPath;
  /** Reads on from the key: "must be true or false". */
  problem: string;
  /** The nearest valid key, where this one is unknown. */
  suggestion?: string;
}

export interface Mistake {
  file: string;
  line?: number;
  key?: string;
  problem: string;
  suggestion?: string;
}

export function formatKey(path: KeyPath): string {
  const parts = path.map((part) => {
    if (typeof part === 'number') return `[${part}]`;
    return `.${/^[\w-]+$/.test(part) ? part : JSON.stringify(part)}`;
  });
  return parts.join('').replace(/^\./, '');
}

export function describeMistake({ file, line, key, problem, suggestion }: Mistake): string {
  const place = line === undefined ? file : `${file}:${line}`;
  return `${place}: ${key ? `${key} ` : ''}${problem}.${suggestion ? ` Did you mean ${suggestion}?` : ''}`;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The valid key that was most likely meant: a misspelt one, a shortened one, or one under the wrong table. */
export function nearestKey(typed: string, valid: string[]): string | undefined {
  const plain = (key: string): string => key.slice(0, 100).toLowerCase().replace(/[_-]/g, '');
  const last = (key: string): string => plain(key.slice(key.lastIndexOf('.') + 1));
  const cost = (key: string): number => {
    const [whole, name] = [plain(typed), last(typed)];
    const shortened = name.length > 3 && last(key).includes(name);
    const byName = editDistance(name, last(key)) / Math.max(name.length, last(key).length);
    return Math.min(byName, shortened ? 0.4 : 1) + editDistance(whole, plain(key)) / 1000;
  };
  const [best] = valid.map((key) => ({ key, cost: cost(key) })).sort((a, b) => a.cost - b.cost);
  return best && best.cost < 0.55 ? best.key : undefined;
}

const GETTERS = /^__export\(stdin_exports, \{\n([^}]*)\}\);\nmodule\.exports = __toCommonJS\(stdin_exports\);\n/m;

/** Whether a name is ever given a value but where it is declared. A local of the same name counts too. */
const isReassigned = (code: string, name: string): boolean =>
  new RegExp(String.raw`(?<![\w$.]|var )${name.replaceAll('$', '\\$')}(\+\+|--| [-+*|&?]*= )`).test(code);

/**
 * esbuild exports each name of a CommonJS chunk through two getters, which cost time at every start and at every use
 * from another chunk. Chunks import each other in no cycle, so a name that never changes can be a plain value.
 */
export function withPlainExports(code: string): string {
  const [block, list] = GETTERS.exec(code) ?? [];
  if (!block || !list) return code;
  const members = Array.from(list.matchAll(/(\S+): \(\) => ([^,\n]+)/g), ([, key, value = '']) =>
    isReassigned(code, value) ? `get ${key}() { return ${value}; }` : `${key}: ${value}`,
  );
  return `${code.replace(block, '')}module.exports = { __esModule: true, ${members.join(', ')} };\n`;
}

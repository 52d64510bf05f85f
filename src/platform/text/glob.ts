/** Tests a path against a user's globs. `*` also matches a leading dot, and `!` is an ordinary character. */
export async function globMatcher(
  globs: string | string[],
  options: { nocase?: boolean; basename?: boolean } = {},
): Promise<(path: string) => boolean> {
  // Most runs meet no glob, and need not load the library.
  const { default: picomatch } = await import('picomatch');
  return picomatch(globs, { dot: true, nonegate: true, ...options });
}

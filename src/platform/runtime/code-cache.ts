/** A folder in an installed copy, for the code that V8 compiled from it. Where there is no such folder, none is kept. */
export const CODE_CACHE = '.code-cache';

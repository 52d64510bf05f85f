/** A folder in the package, for the code that V8 compiled from it. Where it cannot be written, none is kept. */
export const CODE_CACHE = '.code-cache';

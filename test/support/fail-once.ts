import fs from 'node:fs';

/** Has the `nth` call on a matching path fail, and `span` calls in all. Returns what tells whether it came to that. */
export function failOnce(t, method, pattern, code, nth = 1, span = 1) {
  const original = fs[method];
  let calls = 0;
  const { mock } = t.mock.method(fs, method, (file, ...rest) => {
    if (pattern.test(String(file)) && ++calls >= nth && calls < nth + span)
      throw Object.assign(new Error(code), { code, syscall: method });
    return original(file, ...rest);
  });
  return () => {
    mock.restore();
    return calls >= nth;
  };
}

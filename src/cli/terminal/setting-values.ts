export function showValue(value: unknown): string {
  if (value === undefined || value === Number.POSITIVE_INFINITY) return '(not set)';
  return Array.isArray(value) ? `[${value.map(showValue).join(', ')}]` : JSON.stringify(value);
}

/** A setting's value for `--json`. Its tables become Maps, whose keys stay as they were written. */
export function asData(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asData);
  if (typeof value !== 'object' || value === null) return value ?? null;
  return new Map(Object.entries(value).map(([key, item]) => [key, asData(item)]));
}

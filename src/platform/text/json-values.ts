export type Fields = Record<string, unknown>;

/** An object of JSON, or a table of TOML. */
export function isTable(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** A value as JSON would give it back, so that two can be compared whatever made them. */
export const asJson = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

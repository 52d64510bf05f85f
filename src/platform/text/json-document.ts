const snake = (key: string): string => key.replace(/(?<=[a-z0-9])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** Field names become snake case. A Map's keys are data, such as paths or table names, and stay as they are. */
export function toDocument(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toDocument);
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, toDocument(item)]));
  if (value === null || typeof value !== 'object' || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [snake(key), toDocument(item)]));
}

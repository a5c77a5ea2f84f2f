/** What a field of a capture's JSON entry may be. */
export type Check = (value: unknown) => boolean;

export const text: Check = (value) => typeof value === 'string';
export const flag: Check = (value) => typeof value === 'boolean';
export const count: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
export const objectId: Check = (value) => count(value) && (value as number) < 2 ** 32;
export const time: Check = (value) => typeof value === 'number' && Math.abs(value) < 2 ** 42;
export const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
export const oneOf =
  (...values: string[]): Check =>
  (value) =>
    values.includes(value as string);

/** By field. */
export type Shape = Readonly<Record<string, Check>>;

export const shaped =
  (shape: Shape): Check =>
  (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.entries(shape).every(([key, check]) => check((value as Record<string, unknown>)[key]));

export const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);

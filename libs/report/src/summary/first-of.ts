import { counted } from '@wlhax/model';

/** The lines of the first few items, and a count of the rest. */
export function firstOf<Item>(
  items: readonly Item[],
  limit: number,
  linesOf: (item: Item) => string[],
  noun: string,
  indent = '',
): string[] {
  const more = items.length - limit;
  return [
    ...items.slice(0, limit).flatMap(linesOf),
    ...(more > 0 ? [`${indent}and ${counted(more, `more ${noun}`)}`] : []),
  ];
}

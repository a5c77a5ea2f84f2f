import { latenessMs, placeOf } from '@wlhax/model/frame';
import type { Late, Subject } from './subject';

export const SORT_KEYS = {
  time: ({ late }: Late): number => late.timeMs,
  length: ({ late }: Late): number => late.intervalMs,
  blame: ({ late }: Late): string => late.blame,
  cause: ({ late }: Late): string => late.cause,
  where: ({ late }: Late): string => placeOf(late) ?? '',
};

export interface Sort {
  readonly key: keyof typeof SORT_KEYS;
  readonly descending: boolean;
}

export function grouped<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** Those that were known keep their order, and the others follow. */
export function inKnownOrder<Item>(
  items: readonly Item[],
  known: readonly Item[],
  keyOf: (item: Item) => unknown,
): Item[] {
  const places = new Map(known.map((item, at) => [keyOf(item), at]));
  const placeOf = (item: Item): number => places.get(keyOf(item)) ?? known.length;
  return items.toSorted((a, b) => placeOf(a) - placeOf(b));
}

/** Each counts only where those before it are equal. */
function troubles({ condition, parts, late, stutters, surface }: Subject): number[] {
  const has = (severity: string): boolean => parts.findings.some((one) => one.severity === severity);
  return [
    Number(condition === 'hung'),
    Number(has('error')),
    Number(parts.hang !== undefined),
    Number(has('warning')),
    late.reduce((lostMs, one) => lostMs + latenessMs(one), 0),
    stutters,
    Number(parts.live && !parts.ended),
    surface?.frames ?? 0,
  ];
}

export function mostTroubledFirst(subjects: readonly Subject[]): Subject[] {
  return subjects
    .map((subject) => ({ subject, ranks: troubles(subject) }))
    .sort((a, b) => b.ranks.map((rank, at) => rank - a.ranks[at]).find(Boolean) ?? 0)
    .map(({ subject }) => subject);
}

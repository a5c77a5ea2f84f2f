import { latenessMs, locationName } from '@wlhax/model/frame';
import type { LateFrameModel, WindowModel } from './window-model';

export const SORT_KEYS = {
  time: ({ late }: LateFrameModel): number => late.timeMs,
  length: ({ late }: LateFrameModel): number => late.intervalMs,
  blame: ({ late }: LateFrameModel): string => late.blame,
  cause: ({ late }: LateFrameModel): string => late.cause,
  where: ({ late }: LateFrameModel): string => locationName(late) ?? '',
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

/** Items in `known` keep that order, and new ones follow. */
export function inKnownOrder<Item>(
  items: readonly Item[],
  known: readonly Item[],
  keyOf: (item: Item) => unknown,
): Item[] {
  const places = new Map(known.map((item, at) => [keyOf(item), at]));
  const placeOf = (item: Item): number => places.get(keyOf(item)) ?? known.length;
  return items.toSorted((a, b) => placeOf(a) - placeOf(b));
}

/** Sort keys, the most significant first. */
function severityRanks({ condition, parts, late, stutters, surface }: WindowModel): number[] {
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

export function worstWindowFirst(subjects: readonly WindowModel[]): WindowModel[] {
  return subjects
    .map((window) => ({ window, ranks: severityRanks(window) }))
    .sort((a, b) => b.ranks.map((rank, at) => rank - a.ranks[at]).find(Boolean) ?? 0)
    .map(({ window }) => window);
}

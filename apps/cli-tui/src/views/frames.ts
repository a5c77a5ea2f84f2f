import {
  BLAME_NAMES,
  counted,
  formatMs,
  formatCounts,
  phasesOf,
  locationName,
  type LateFrame,
} from '@wlhax/model';
import type { LateEntry } from '../frame-log';
import { styled, type Line } from '../line';
import type { Column, Table } from '../table';
import { leaf, type Node } from '../tree';
import { found, shortName } from './context';
import { frameDetail } from './frame-detail';
import { phaseBar, totalMs } from './frame-phases';
import { MARKS } from './graph';

/** The bars share a scale, which ends at the longest frame, or at this many times the median. */
const MAX_SCALE = 3;
/** The number of recent frames that the scale is taken from. */
const SCALE_SAMPLE = 200;

export function frameColumns(entries: readonly LateEntry[]): Column<LateEntry>[] {
  let fullMs: number | undefined;
  const scale = (): number => {
    const lives = entries
      .slice(-SCALE_SAMPLE)
      .map(({ record }) => totalMs(phasesOf(record)))
      .sort((a, b) => a - b);
    return Math.min(lives[lives.length - 1], MAX_SCALE * lives[lives.length >> 1]);
  };
  const app = ({ surface: { client } }: LateEntry): string => `${client.id}:${shortName(client)}`;
  return [
    {
      title: 'time',
      width: 8,
      value: ({ record: { late } }) => late.timeMs,
      show: ({ record: { late } }) => `${(late.timeMs / 1000).toFixed(late.timeMs < 1e6 ? 2 : 0)} s`,
    },
    {
      title: 'app',
      width: 12,
      maxWidth: 24,
      text: true,
      value: ({ surface }) => surface.client.id,
      show: app,
    },
    {
      title: 'took',
      width: 7,
      value: ({ record: { late } }) => late.intervalMs,
      show: ({ record: { late } }) => styled('bold', formatMs(late.intervalMs)),
    },
    {
      title: 'blame',
      width: 10,
      text: true,
      value: ({ record: { late } }) => late.blame,
      show: ({ record: { late } }) => ({ ...MARKS[late.blame], text: BLAME_NAMES[late.blame] }),
    },
    {
      title: 'cause',
      width: 7,
      text: true,
      value: ({ record: { late } }) => late.cause,
      show: ({ record: { late } }) => styled(late.cause === 'unknown' ? 'dim' : 'bold', late.cause),
    },
    {
      title: 'phases',
      width: 12,
      maxWidth: 60,
      text: true,
      show: ({ record }, width) => phaseBar(record, (fullMs ??= scale()), width),
    },
    {
      title: 'in',
      width: 16,
      maxWidth: 200,
      text: true,
      value: ({ record }) => locationName(record.late),
      show: ({ record }) => locationName(record.late) ?? '',
    },
  ];
}

export function searchFrames(entries: readonly LateEntry[], search: string): readonly LateEntry[] {
  if (search === '') return entries;
  return entries.filter((entry) => {
    const [{ surface }, { late }] = [entry, entry.record];
    const { blame, cause, reason, thread } = late;
    const names = late.functions?.map(({ name }) => name) ?? [];
    return found(search, [
      surface.client.app,
      surface.root.title,
      blame,
      BLAME_NAMES[blame],
      cause,
      reason,
      thread,
      locationName(late),
      ...names,
    ]);
  });
}

/**
 * Totals for the listed frames.
 * @param gone The number that are no longer kept.
 */
export function framesSummary(entries: readonly LateEntry[], gone: number): Line {
  const tally = (nameOf: (late: LateFrame) => string): string => {
    const counts: Record<string, number> = {};
    for (const { record } of entries) counts[nameOf(record.late)] = (counts[nameOf(record.late)] ?? 0) + 1;
    return formatCounts(counts);
  };
  const [blames, causes] = [tally(({ blame }) => BLAME_NAMES[blame]), tally(({ cause }) => cause)];
  return [
    styled('bold', `  ${counted(entries.length, 'late frame')}`),
    gone > 0 ? styled('dim', ` (${gone} more are not listed)`) : '',
    entries.length > 0 ? ` · blame: ${blames} · cause: ${causes}` : '',
  ];
}

export function framesView(entries: readonly LateEntry[], table: Table<LateEntry>, search: string): Node[] {
  if (entries.length === 0)
    return [
      leaf('none', [search ? 'No late frame matches the search. Esc ends it.' : 'No late frame so far.']),
    ];
  return table.sorted(entries).map((entry) => {
    const { surface, record } = entry;
    return {
      key: `${surface.client.id} ${surface.object.ordinal} ${record.sequence}`,
      surface,
      entry,
      owner: surface.client.id,
      object: surface.object,
      line: () => table.line(entry),
      children: (width) => frameDetail(entry, width),
    };
  });
}

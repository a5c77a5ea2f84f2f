import { counted, formatMs, formatTally } from '@wlhax/model';
import type { LateEntry } from '../frame-log';
import { styled, type Line } from '../line';
import type { Column, Table } from '../table';
import { leaf, type Node } from '../tree';
import { found, shortName, type ViewContext } from './context';
import { frameDetail } from './frame-detail';
import { lifeBar, lifeMs, phasesOf } from './frame-life';
import { MARKS } from './graph';

/** The bars share a scale, which ends at the longest life, or at so many times the median one. */
const MAX_SCALE = 3;

function place({ late }: LateEntry): string {
  return (
    late.waitingIn ?? late.functions?.[0]?.name ?? (late.thread === undefined ? '' : `thread ${late.thread}`)
  );
}

export function frameColumns({ frames }: ViewContext): Column<LateEntry>[] {
  let fullMs: number | undefined;
  const scale = (): number => {
    const lives = frames.late.map(({ frame }) => lifeMs(phasesOf(frame))).sort((a, b) => a - b);
    return Math.min(lives[lives.length - 1], MAX_SCALE * lives[lives.length >> 1]);
  };
  const app = ({ frame: { client } }: LateEntry): string => `${client.id}:${shortName(client)}`;
  return [
    {
      title: 'time',
      width: 8,
      value: ({ late }) => late.timeMs,
      show: ({ late }) => `${(late.timeMs / 1000).toFixed(late.timeMs < 1e6 ? 2 : 0)} s`,
    },
    { title: 'app', width: 12, maxWidth: 24, text: true, value: ({ frame }) => frame.client.id, show: app },
    {
      title: 'took',
      width: 7,
      value: ({ late }) => late.intervalMs,
      show: ({ late }) => styled('bold', formatMs(late.intervalMs)),
    },
    {
      title: 'blame',
      width: 10,
      text: true,
      value: ({ late }) => late.blame,
      show: ({ late }) => ({ ...MARKS[late.blame], text: late.blame }),
    },
    {
      title: 'cause',
      width: 7,
      text: true,
      value: ({ late }) => late.cause,
      show: ({ late }) => styled(late.cause === 'unknown' ? 'dim' : 'bold', late.cause),
    },
    {
      title: 'life',
      width: 12,
      maxWidth: 60,
      text: true,
      show: ({ frame }, width) => lifeBar(frame, (fullMs ??= scale()), width),
    },
    {
      title: 'in',
      width: 16,
      maxWidth: 200,
      text: true,
      value: (entry) => place(entry) || undefined,
      show: place,
    },
  ];
}

function searchFrames({ frames, clients }: ViewContext, search: string): LateEntry[] {
  const cleared = new Set(frames.late.map(({ frame }) => frame.client).filter(({ ending }) => ending));
  for (const client of clients) cleared.delete(client);
  return frames.late.filter(({ frame: { client }, late }) => {
    const { blame, cause, thread, waitingIn, functions = [] } = late;
    const names = functions.map(({ name }) => name);
    return (
      !cleared.has(client) &&
      (search === '' || found(search, [client.app, blame, cause, thread, waitingIn, ...names]))
    );
  });
}

/** What the frames in the list add up to. */
export function framesSummary(view: ViewContext, search: string): Line {
  const entries = searchFrames(view, search);
  const { late, lateCount } = view.frames;
  const tally = (key: 'blame' | 'cause'): string => {
    const counts: Record<string, number> = {};
    for (const entry of entries) counts[entry.late[key]] = (counts[entry.late[key]] ?? 0) + 1;
    return formatTally(counts);
  };
  return [
    styled('bold', `  ${counted(entries.length, 'late frame')}`),
    lateCount > late.length ? styled('dim', ` among the last ${late.length} of ${lateCount}`) : '',
    entries.length > 0 ? ` · blame: ${tally('blame')} · cause: ${tally('cause')}` : '',
  ];
}

export function framesView(view: ViewContext, table: Table<LateEntry>, search: string): Node[] {
  const entries = searchFrames(view, search);
  if (entries.length === 0)
    return [
      leaf('none', [search ? 'No late frame matches the search. Esc ends it.' : 'No late frame so far.']),
    ];
  return table.sorted(entries).map((entry) => ({
    key: `${entry.frame.client.id} ${entry.frame.surface.id} ${entry.late.sequence} ${entry.late.timeMs}`,
    surface: entry.frame.surface,
    entry,
    line: () => table.line(entry),
    children: (width) => frameDetail(view.model, entry, width),
  }));
}

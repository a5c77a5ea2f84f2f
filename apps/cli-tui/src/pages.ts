import type { Child } from '@wlhax/cli';
import type { Surface } from '@wlhax/model';
import type { LastStates } from './last-states';
import { styled, type Line } from './line';
import type { MessageLog } from './message-log';
import { Table, type Arrangement } from './table';
import type { Node } from './tree';
import { clientView } from './views/client';
import { connectionColumns, connectionsView, noClientsView } from './views/connections';
import { busiestSurface, type ViewContext } from './views/context';
import { findingsView } from './views/findings';
import { hangLine } from './views/frame-detail';
import { frameColumns, framesSummary, framesView } from './views/frames';
import { helpView } from './views/help';
import { messagesHeading, messagesView } from './views/messages';
import { outputView } from './views/output';
import type { PageName } from './views/status';

/** Of the fold marks, before each row. */
export const MARGIN = 2;
const MAX_HANGS = 3;

export interface PageSources {
  readonly log: MessageLog;
  readonly lastStates: LastStates;
  readonly notes: readonly string[];
  readonly children: readonly Child[];
}

/** What one tab, or the help or the output, consists of. */
export interface Page {
  /** Stays above the rows. A table's titles are its last line. */
  heading(): Line[];
  nodes(): readonly Node[];
  readonly table?: Pick<Table<never>, 'sortable' | 'titleAt'>;
  /** For the frame graph, unless the selected row names another. */
  surface?(selected: Node | undefined): Surface | undefined;
  /** It has no row to choose. */
  readonly blank?: boolean;
}

export type Arrangements = Record<'connections' | 'frames', Arrangement>;

function searchLine({ search }: Arrangement): Line[] {
  return search ? [[styled('warn', `  search: ${search}`), styled('dim', ' (Esc ends it)')]] : [];
}

function connectionsPage(view: ViewContext, arrangement: Arrangement, width: number): Page {
  if (view.clients.length === 0)
    return { heading: () => [], nodes: () => noClientsView(view, width), blank: true };
  const table = new Table(connectionColumns(view), arrangement, width);
  return {
    table,
    heading: () => [...searchLine(arrangement), [' '.repeat(MARGIN), ...table.heading()]],
    nodes: () => connectionsView(view, table, arrangement.search),
    surface(selected) {
      const client = view.clients.find(({ id }) => id === selected?.client);
      return client && busiestSurface(client);
    },
  };
}

function framesPage(view: ViewContext, arrangement: Arrangement, width: number): Page {
  const table = new Table(frameColumns(view), arrangement, width);
  const blank = view.frames.lateCount === 0;
  const { search } = arrangement;
  return {
    table,
    blank,
    heading: () => [
      ...view.clients
        .flatMap((client) => view.frames.hangOf(client) ?? [])
        .slice(0, MAX_HANGS)
        .map(hangLine),
      ...(blank
        ? []
        : [
            framesSummary(view, search),
            ...searchLine(arrangement),
            [' '.repeat(MARGIN), ...table.heading()],
          ]),
    ],
    nodes: () => framesView(view, table, search),
    surface() {
      const [busiest] = view.clients.toSorted(
        (a, b) => Number(!b.ending) - Number(!a.ending) || b.frames - a.frames,
      );
      return busiest && busiestSurface(busiest);
    },
  };
}

export function pageOf(
  name: PageName,
  view: ViewContext,
  { log, lastStates, notes, children }: PageSources,
  arrangements: Arrangements,
  screenWidth: number,
): Page {
  const width = screenWidth - MARGIN;
  const plain = (nodes: Page['nodes']): Page => ({ heading: () => [], nodes });
  if (name === 'help') return plain(helpView);
  if (name === 'output') return plain(() => outputView(notes, children));
  if (name === 'findings') return plain(() => findingsView(view));
  if (name === 'messages') return { heading: () => [messagesHeading(log)], nodes: () => messagesView(log) };
  if (name === 'frames') return framesPage(view, arrangements.frames, width);
  const client = view.clients.find(({ id }) => id === name);
  if (!client) return connectionsPage(view, arrangements.connections, width);
  return {
    ...plain(() => clientView(view, client, lastStates.of(client), width)),
    surface: () => busiestSurface(client),
  };
}

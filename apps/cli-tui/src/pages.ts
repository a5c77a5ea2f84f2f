import type { Surface } from '@wlhax/model';
import type { Child } from '@wlhax/runner';
import { hangOf } from './frame-log';
import type { LastStates } from './last-states';
import type { Line } from './line';
import type { MessageLog } from './message-log';
import { Table, type SortOrder } from './table';
import { leaf, searched, type Node } from './tree';
import { clientView } from './views/client';
import { connectionColumns, connectionsView, noClientsView, silentNodes } from './views/connections';
import { busiestSurface, type ViewContext } from './views/context';
import { findingsView } from './views/findings';
import { hangLine } from './views/frame-detail';
import { frameColumns, framesSummary, framesView, searchFrames } from './views/frames';
import { helpView } from './views/help';
import { messagesHeading, messagesView } from './views/messages';
import { outcomeNodes } from './views/outcome';
import { outputView } from './views/output';
import type { PageName } from './views/status';

/** The width of the fold marks before each row. */
export const MARGIN = 2;
const MAX_HANGS = 3;

export interface PageSources {
  readonly log: MessageLog;
  readonly lastStates: LastStates;
  readonly notes: readonly string[];
  readonly children: readonly Child[];
}

/** What one tab, or the help or the output, consists of. */
export interface TabPage {
  /** Stays above the rows. A table's titles are its last line. */
  heading(): Line[];
  nodes(): readonly Node[];
  readonly table?: Pick<Table<never>, 'sortable' | 'titleAt'>;
  /** The surface for the frame graph, unless the selected row names another. */
  surface?(selected: Node | undefined): Surface | undefined;
  /** The page has no selectable row. */
  readonly blank?: boolean;
}

export type SortOrders = Record<'connections' | 'frames', SortOrder>;

function connectionsPage(view: ViewContext, sortOrder: SortOrder, search: string, width: number): TabPage {
  if (view.clients.length === 0)
    return {
      heading: () => [],
      nodes: () => [...silentNodes(view), ...noClientsView(view, width)],
      blank: true,
    };
  const table = new Table(connectionColumns(view), sortOrder, width);
  return {
    table,
    heading: () => [[' '.repeat(MARGIN), ...table.heading()]],
    nodes: () => [...connectionsView(view, table, search), ...silentNodes(view)],
    surface(selected) {
      const client = view.clients.find(({ id }) => id === selected?.client);
      return client && busiestSurface(client);
    },
  };
}

function framesPage(view: ViewContext, sortOrder: SortOrder, search: string, width: number): TabPage {
  const { frames, clients } = view;
  const all = frames.lateOf(clients);
  const entries = searchFrames(all, search);
  const table = new Table(frameColumns(all), sortOrder, width);
  const blank = frames.lateCount === 0;
  return {
    table,
    blank,
    heading: () => [
      ...clients
        .flatMap((client) => hangOf(client) ?? [])
        .slice(0, MAX_HANGS)
        .map(hangLine),
      ...(blank
        ? []
        : [framesSummary(entries, frames.lateCount - all.length), [' '.repeat(MARGIN), ...table.heading()]]),
    ],
    nodes: () => framesView(entries, table, search),
    surface() {
      const [busiest] = view.clients.toSorted(
        (a, b) => Number(!b.ending) - Number(!a.ending) || b.frames - a.frames,
      );
      return busiest && busiestSurface(busiest);
    },
  };
}

/** @param search The search text, or an empty string. */
export function pageOf(
  name: PageName,
  view: ViewContext,
  { log, lastStates, notes, children }: PageSources,
  sortOrders: SortOrders,
  search: string,
  screenWidth: number,
): TabPage {
  const width = screenWidth - MARGIN;
  const tree = (nodes: TabPage['nodes']): TabPage => ({
    heading: () => [],
    nodes() {
      const shown = search ? searched(nodes(), search, width) : nodes();
      return shown.length > 0 ? shown : [leaf('none', ['Nothing here matches the search. Esc ends it.'])];
    },
  });
  if (name === 'help') return tree(helpView);
  if (name === 'output') return tree(() => outputView(notes, children));
  if (name === 'findings')
    return {
      heading: () => [],
      nodes: () => [...(search ? [] : outcomeNodes(view, width)), ...findingsView(view, search)],
    };
  if (name === 'messages') return { heading: () => [messagesHeading(log)], nodes: () => messagesView(log) };
  if (name === 'frames') return framesPage(view, sortOrders.frames, search, width);
  const client = view.clients.find(({ id }) => id === name);
  if (!client) return connectionsPage(view, sortOrders.connections, search, width);
  return {
    ...tree(() => clientView(view, client, lastStates.of(client), width)),
    surface: () => busiestSurface(client),
  };
}

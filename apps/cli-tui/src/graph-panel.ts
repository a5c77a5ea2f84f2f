import type { FrameLog } from './frame-log';
import type { Line } from './line';
import type { TabPage } from './pages';
import type { Pane } from './pane';
import { frameGraph, MIN_GRAPH_HEIGHT } from './views/graph';

/** The graph leaves at least this many lines for the rows. */
const MIN_ROWS = 8;
/** An unfolded tree needs more. */
const MIN_TREE_ROWS = 22;

/** The graph of the selection. It takes the lines that the rows leave, and at least a third if they can spare it. */
export function graphPanel(frames: FrameLog, page: TabPage, pane: Pane, width: number, room: number): Line[] {
  const { ancestry } = pane;
  const chosen = ancestry.find(({ surface }) => surface && frames.barsOf(surface).length > 1);
  const surface = chosen?.surface ?? page.surface?.(pane.selected);
  if (!surface || frames.barsOf(surface).length < 2) return [];
  const share = Math.min(Math.floor(room / 3), room - (pane.flat ? MIN_ROWS : MIN_TREE_ROWS));
  const height = Math.max(share, room - pane.length - 1);
  if (height < MIN_GRAPH_HEIGHT) return [];
  return frameGraph(
    frames,
    surface,
    pane.anchored ? chosen?.entry?.detail?.precedingBars : undefined,
    width,
    height,
  );
}

import type { FrameLog } from './frame-log';
import type { Line } from './line';
import type { Page } from './pages';
import type { Pane } from './pane';
import { frameGraph, MIN_GRAPH_HEIGHT } from './views/graph';

/** The graph never leaves the rows less than this. */
const MIN_ROWS = 8;
/** An unfolded tree needs more. */
const MIN_TREE_ROWS = 22;

/** The graph of what is selected. It takes the room that the rows leave, and a third if they can spare that. */
export function graphPanel(frames: FrameLog, page: Page, pane: Pane, width: number, room: number): Line[] {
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
    pane.anchored ? chosen?.entry?.detail?.leadUp : undefined,
    width,
    height,
  );
}

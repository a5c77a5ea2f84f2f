import { BUFFERS_AND_TRAFFIC } from './boards/buffers-and-traffic';
import { FRAME_PACING } from './boards/frame-pacing';
import { LATENCY } from './boards/latency';
import { buildDashboard } from './panels';

/** The text of each file in deploy/grafana/dashboards. */
export function dashboardFiles(): Record<string, string> {
  const boards = [
    ['frame-pacing', 'Frame pacing', FRAME_PACING],
    ['buffers-and-traffic', 'Buffers and traffic', BUFFERS_AND_TRAFFIC],
    ['round-trips-and-latency', 'Round-trips and latency', LATENCY],
  ] as const;
  return Object.fromEntries(
    boards.map(([name, title, panels]) => [
      `${name}.json`,
      `${JSON.stringify(buildDashboard(name, title, panels), null, 2)}\n`,
    ]),
  );
}

import { performance } from 'node:perf_hooks';
import type { Report } from '@wlhax/exporters';

const MIN_WAIT_MS = 1000;
/** Of the time, the most that goes into building it. */
const MAX_BUSY_SHARE = 0.01;

/** The report as it was a moment ago. It is too costly to build for each redraw. */
export class RecentReport {
  report: Report | undefined;
  private timer: NodeJS.Timeout | undefined;
  private notBeforeMs = 0;

  /** @param build Undefined once there is no use for one. */
  constructor(
    private readonly build: () => Report | undefined,
    private readonly onNew: () => void,
  ) {}

  /** Something has happened that may change it. */
  outdate(): void {
    this.timer ??= setTimeout(() => this.renew(), Math.max(0, this.notBeforeMs - performance.now())).unref();
  }

  private renew(): void {
    const startMs = performance.now();
    this.timer = undefined;
    this.report = this.build();
    this.notBeforeMs = startMs + Math.max(MIN_WAIT_MS, (performance.now() - startMs) / MAX_BUSY_SHARE);
    this.onNew();
  }
}

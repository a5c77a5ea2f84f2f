import { performance } from 'node:perf_hooks';
import type { Report } from '@wlhax/report';

const MIN_WAIT_MS = 1000;
/** The largest share of the time to spend on building the report. */
const MAX_BUSY_SHARE = 0.01;

/** A recent copy of the report, which is too costly to build for each redraw. */
export class CachedReport {
  report: Report | undefined;
  private timer: NodeJS.Timeout | undefined;
  private notBeforeMs = 0;

  /** @param build Returns undefined once the dashboard has closed. */
  constructor(
    private readonly build: () => Report | undefined,
    private readonly onNew: () => void,
  ) {}

  /** Schedules a rebuild. */
  invalidate(): void {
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

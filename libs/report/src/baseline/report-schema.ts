import { PICTURE_FIELDS } from '@wlhax/core/record-schema';
import { clip, printable } from '@wlhax/wire';
import * as v from 'valibot';
import type { MeasuredRun } from '../data/figures';

const MAX_DETAIL_LENGTH = 160;

const amount = v.pipe(v.number(), v.finite(), v.minValue(0));
const maybeAmount = v.optional(amount);
const range = v.optional(v.tuple([amount, amount]));
const cpu = v.optional(v.object({ perFrameMs: maybeAmount, totalMs: amount }));

const percentiles = {
  count: amount,
  mean: amount,
  p50: amount,
  p90: amount,
  p95: maybeAmount,
  p99: amount,
  max: amount,
  p50Range: range,
  p99Range: range,
};
const spread = v.optional(v.object(percentiles));

const inputToScreenMs = v.optional(
  v.object({ ...percentiles, lowerBounds: amount, byKind: v.optional(v.record(v.string(), spread)) }),
);
const stutters = v.object({ client: amount, compositor: amount, unknown: maybeAmount });

const step = v.object({
  name: v.string(),
  durationMs: amount,
  frames: amount,
  intervalMs: spread,
  inputToScreenMs,
  stutters,
  error: v.optional(v.string()),
  picture: maybeAmount,
});

const surface = v.object({
  id: amount,
  role: v.string(),
  title: v.optional(v.string()),
  size: v.optional(v.object({ width: amount, height: amount })),
  scale: maybeAmount,
  frames: amount,
  fps: maybeAmount,
  intervalMs: spread,
  shownIntervalMs: spread,
  clientTimeMs: spread,
  gpuWaitMs: spread,
  inputToScreenMs,
  stutters,
  causes: v.optional(v.object({ starved: maybeAmount, proxy: maybeAmount })),
  pauses: v.optional(v.object({ count: amount, totalMs: amount, maxMs: amount })),
  hangMs: maybeAmount,
  lastFrameMs: maybeAmount,
  finalPauseMs: maybeAmount,
  lateFrames: v.optional(v.array(v.object({ intervalMs: amount, cause: v.string() }))),
  presentation: v.optional(v.object({ presented: amount, discarded: amount, missedRefreshes: maybeAmount })),
});

const client = v.object({
  id: amount,
  app: v.string(),
  incompleteBecause: v.optional(v.string()),
  peakBuffers: amount,
  roundtripMs: spread,
  cpu: v.optional(v.object({ client: cpu, compositor: cpu })),
  startup: v.optional(v.object({ durationMs: amount })),
  surfaces: v.array(surface),
});

const output = v.object({
  width: v.optional(v.number()),
  height: v.optional(v.number()),
  refreshHz: maybeAmount,
  scale: v.optional(v.number()),
  transform: v.optional(v.string()),
});

const report = v.object({
  version: v.literal(1),
  source: v.picklist(['proxy', 'debug-log']),
  truncated: v.optional(v.literal(true)),
  durationMs: maybeAmount,
  fromMs: maybeAmount,
  simulated: v.optional(v.array(v.object({ what: v.string() }))),
  desktop: v.optional(
    v.object({ globals: v.record(v.string(), amount), bound: v.array(v.string()), outputs: v.array(output) }),
  ),
  findingTotals: v.optional(v.object({ error: amount, warning: amount, info: amount })),
  steps: v.optional(v.array(step)),
  checks: v.optional(
    v.array(
      v.object({
        scenario: v.string(),
        result: v.picklist(['ok', 'warning', 'requires', 'skipped', 'crashed', 'hung', 'error']),
      }),
    ),
  ),
  pictures: v.optional(v.array(v.object(PICTURE_FIELDS))),
  clients: v.array(client),
  findings: v.array(v.object({ severity: v.string(), rule: v.string(), app: v.string() })),
});

const detail = (text: string): string => printable(clip(text, MAX_DETAIL_LENGTH));

/** Validates the fields that a comparison reads, and ignores the others. */
export function parseReport(text: string): MeasuredRun {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Error(`it is not whole JSON (${detail((error as Error).message)})`, { cause: error });
  }
  const result = v.safeParse(report, json, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = v.getDotPath(issue);
  if (path === 'version' && typeof issue.input === 'number')
    throw new Error(`it is a report of version ${issue.input}, and this wlhax reads version 1`);
  const fault = issue.input === undefined ? 'is missing' : `cannot be ${detail(issue.received)}`;
  throw new Error(`it is not a report of wlhax (${path} ${fault})`);
}

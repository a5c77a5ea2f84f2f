/** The layout is described in docs/formats.md. A change that an older reader cannot take needs a new version. */
import { PROBE_SHAPES } from '../probes/probe-set';
import type { SessionRecord } from '../records';
import {
  count,
  flag,
  listOf,
  objectId,
  oneOf,
  optional,
  shaped,
  text,
  time,
  type Check,
  type Shape,
} from './checks';

export const CAPTURE_MAGIC = Buffer.from('WLHAXCAP');
export const CAPTURE_VERSION = 3;

export const EntryKind = { json: 0, requests: 1, events: 2, ownRequests: 3, ownEvents: 4 } as const;

/** Far more than one read, or one line of a log with its escapes. */
export const MAX_ENTRY_BYTES = 8 * 1024 * 1024;

/** The first entry. */
export interface CaptureHeader {
  readonly type: 'header';
  readonly startedAtMs?: number;
  readonly masked: boolean;
  readonly fromLog: boolean;
}

const direction = oneOf('request', 'event');
const clocks: Check = (value) =>
  typeof value === 'object' && value !== null && Object.values(value).every(time);
const ofClient = { timeMs: time, client: count };

const OWN_SHAPES: Record<
  Exclude<SessionRecord['type'], 'messages' | 'threads' | 'fence' | 'stacks'> | 'header',
  Shape
> = {
  header: { startedAtMs: optional(time), masked: flag, fromLog: flag },
  open: {
    ...ofClient,
    pid: optional(count),
    process: optional(text),
    excerpt: optional(flag),
    loggedBy: optional(oneOf('client', 'compositor')),
    untimed: optional(flag),
  },
  close: {
    ...ofClient,
    side: oneOf('client', 'compositor', 'proxy', 'unknown'),
    reason: text,
    compositorGone: optional(flag),
  },
  skipped: { ...ofClient, bytes: count, reason: text, direction: optional(direction) },
  backlog: { ...ofClient, bytes: count },
  gate: { ...ofClient, gated: flag },
  adopt: { ...ofClient, id: objectId, interface: text },
  text: { ...ofClient, direction, id: objectId, name: text, text },
  sandbox: ofClient,
  gap: ofClient,
  cut: ofClient,
  complaint: { ...ofClient, text, certain: flag },
  stall: { timeMs: time, sinceMs: time, lateMs: time },
  doubt: { ...ofClient, reason: text },
  launch: { timeMs: time, command: count, program: text, pid: optional(count) },
  exit: {
    timeMs: time,
    command: count,
    status: optional(count),
    signal: optional(text),
    failure: optional(text),
    byWlhax: optional(flag),
    hints: optional(listOf(text)),
  },
  simulate: { timeMs: time, what: text, off: optional(flag) },
  tick: { timeMs: time, clocks: optional(clocks) },
  note: { timeMs: time, text },
  end: { timeMs: time },
};

const SHAPES: Readonly<Record<string, Shape>> = { ...OWN_SHAPES, ...PROBE_SHAPES };

/** Undefined unless the JSON is a whole, well-typed entry. */
export function parseJsonEntry(json: string): SessionRecord | CaptureHeader | undefined {
  let entry: Record<string, unknown> | null;
  try {
    entry = JSON.parse(json) as Record<string, unknown> | null;
  } catch {
    return undefined;
  }
  const type = entry?.type;
  if (typeof type !== 'string' || !Object.hasOwn(SHAPES, type)) return undefined;
  const fits = shaped(SHAPES[type])(entry);
  return fits ? (entry as unknown as SessionRecord | CaptureHeader) : undefined;
}

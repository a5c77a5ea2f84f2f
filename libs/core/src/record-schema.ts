/** The schema of every record that is stored as JSON. It is not in the index, so that a live run does not build it. */
import * as v from 'valibot';
import { PICTURE_REASONS, PIXEL_FAULTS } from '@wlhax/model';
import type { SessionRecord } from './records';

/** Far more than the thread probe writes. They bound what a damaged capture can make the model keep. */
const MAX_THREADS = 64;
const MAX_CALLS = 64;
const MAX_NAME_LENGTH = 256;

const { array, object, optional } = v;
const text = v.string();
const flag = v.boolean();
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const objectId = v.pipe(count, v.ltValue(2 ** 32));
const time = v.pipe(v.number(), v.gtValue(-(2 ** 42)), v.ltValue(2 ** 42));
const duration = v.pipe(time, v.minValue(0));
const name = v.pipe(text, v.maxLength(MAX_NAME_LENGTH));
const direction = v.picklist(['request', 'event']);
const client = count;

const wait = object({
  call: name,
  from: optional(name),
  on: optional(name),
  stack: v.pipe(array(name), v.maxLength(MAX_CALLS)),
});

const thread = object({
  ...{ pid: count, tid: count, name, process: optional(name), state: name },
  ...{ waitingIn: optional(name), wait: optional(wait), loops: optional(flag) },
  ...{ runningMs: duration, starvedMs: duration, turns: count, usualMs: optional(duration) },
});

const threads = v.pipe(array(thread), v.maxLength(MAX_THREADS));
const side = optional(object({ pid: count, unread: flag, drawers: count, threads }));

const sampledStacks = v.pipe(
  object({
    sampleMs: time,
    names: array(text),
    stacks: array(array(count)),
    callers: optional(array(count)),
  }),
  v.check(({ names, stacks, callers = [] }) => {
    const named = (index: number): boolean => index < names.length;
    return callers.every(named) && stacks.every((row) => row.length >= 3 && row.slice(1).every(named));
  }),
);

const pixelFault = object({
  count,
  timeMs: time,
  region: optional(object({ x: count, y: count, width: count, height: count })),
  pixels: optional(count),
  durationMs: optional(duration),
  blank: optional(flag),
  picture: optional(count),
});

export const PICTURE_FIELDS = {
  ...{ id: count, timeMs: time, client, window: count, step: optional(count), width: count, height: count },
  reason: v.picklist(PICTURE_REASONS),
  png: v.pipe(
    text,
    v.check((png) => !/[^\w+/=]/.test(png)),
  ),
};

/** The fields of each type, besides `type` and `timeMs`. */
const FIELDS: Record<Exclude<SessionRecord['type'], 'messages'>, v.ObjectEntries> = {
  open: {
    client,
    pid: optional(count),
    process: optional(text),
    excerpt: optional(flag),
    loggedBy: optional(v.picklist(['client', 'compositor'])),
    untimed: optional(flag),
  },
  close: {
    client,
    side: v.picklist(['client', 'compositor', 'proxy', 'unknown']),
    reason: text,
    compositorGone: optional(flag),
  },
  skipped: { client, bytes: count, reason: text, direction: optional(direction) },
  backlog: { client, bytes: count },
  gate: { client, gated: flag },
  adopt: { client, id: objectId, interface: text },
  text: { client, direction, id: objectId, name: text, text },
  sandbox: { client },
  gap: { client },
  cut: { client },
  complaint: { client, text, certain: flag },
  stall: { sinceMs: time, lateMs: time },
  doubt: { client, reason: text },
  launch: { command: count, program: text, pid: optional(count) },
  exit: {
    command: count,
    status: optional(count),
    signal: optional(text),
    failure: optional(text),
    byWlhax: optional(flag),
    hints: optional(array(text)),
  },
  simulate: { what: text, off: optional(flag), changed: optional(flag), detail: optional(text) },
  step: { step: count, name: optional(text), queryMs: optional(duration), error: optional(text) },
  pixels: {
    client,
    surface: count,
    frames: count,
    skipped: count,
    faults: v.record(v.picklist(PIXEL_FAULTS), pixelFault),
  },
  picture: PICTURE_FIELDS,
  query: { running: flag },
  tick: { clocks: optional(v.record(text, time)) },
  note: { text },
  end: {},
  threads: {
    client,
    sinceMs: time,
    dueMs: optional(time),
    app: side,
    compositor: side,
    cpu: optional(object({ frames: count, appMs: optional(duration), compositorMs: optional(duration) })),
  },
  fence: {
    client,
    passed: optional(object({ dmabuf: array(count), timeline: array(count), syncFile: array(count) })),
    look: optional(object({ readMs: time, busy: array(count) })),
    signal: optional(object({ id: count, point: v.union([count, time]), byMs: time })),
    dropped: optional(count),
  },
  stacks: {
    client,
    sampling: optional(flag),
    fromMs: optional(time),
    toMs: optional(time),
    sides: optional(object({ client: optional(sampledStacks), compositor: optional(sampledStacks) })),
  },
};

const SCHEMAS = new Map<unknown, v.GenericSchema>(
  Object.entries(FIELDS).map(([type, fields]) => [type, object({ timeMs: time, ...fields })]),
);

export function isRecord(value: unknown): value is SessionRecord {
  const schema = SCHEMAS.get((value as { type?: unknown } | null)?.type);
  return schema !== undefined && v.is(schema, value);
}

import {
  count,
  flag,
  listOf,
  optional,
  shaped,
  text,
  time,
  type Check,
  type Shape,
} from '../../capture/checks';

/** Far more than the probe writes. It bounds what a damaged capture can make the model keep. */
const MAX_THREADS = 64;
const MAX_CALLS = 64;
const MAX_NAME_LENGTH = 256;

const name: Check = (value) => text(value) && (value as string).length <= MAX_NAME_LENGTH;
const duration: Check = (value) => time(value) && (value as number) >= 0;

const wait = shaped({
  call: name,
  from: optional(name),
  on: optional(name),
  stack: (value) => listOf(name)(value) && (value as unknown[]).length <= MAX_CALLS,
});

const thread = shaped({
  pid: count,
  tid: count,
  name,
  process: optional(name),
  state: name,
  waitingIn: optional(name),
  wait: optional(wait),
  runningMs: duration,
  starvedMs: duration,
  turns: count,
  usualMs: optional(duration),
  loops: optional(flag),
});

const side = shaped({
  pid: count,
  unread: flag,
  drawers: count,
  threads: (value) => listOf(thread)(value) && (value as unknown[]).length <= MAX_THREADS,
});

/** Of its records in a capture. */
export const THREADS_SHAPE: Shape = {
  timeMs: time,
  client: count,
  sinceMs: time,
  dueMs: optional(time),
  app: optional(side),
  compositor: optional(side),
  cpu: optional(shaped({ frames: count, appMs: optional(duration), compositorMs: optional(duration) })),
};

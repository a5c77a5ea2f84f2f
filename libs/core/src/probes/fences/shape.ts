import { count, listOf, optional, shaped, time, type Check, type Shape } from '../../capture/checks';

const ids = listOf(count);
const point: Check = (value) => count(value) || time(value);

/** Of its records in a capture. */
export const FENCES_SHAPE: Shape = {
  timeMs: time,
  client: count,
  passed: optional(shaped({ dmabuf: ids, timeline: ids, syncFile: ids })),
  look: optional(shaped({ readMs: time, busy: ids })),
  signal: optional(shaped({ id: count, point, byMs: time })),
  dropped: optional(count),
};

import type { SampledStacks } from '@wlhax/model';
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

const wellTyped = shaped({
  sampleMs: time,
  names: listOf(text),
  stacks: listOf(listOf(count)),
  callers: optional(listOf(count)),
});

const sampled: Check = (value) => {
  if (!wellTyped(value)) return false;
  const { names, stacks, callers = [] } = value as SampledStacks;
  const named = (index: number): boolean => index < names.length;
  return callers.every(named) && stacks.every((row) => row.length >= 3 && row.slice(1).every(named));
};

/** Of its records in a capture. */
export const STACKS_SHAPE: Shape = {
  timeMs: time,
  client: count,
  sampling: optional(flag),
  fromMs: optional(time),
  toMs: optional(time),
  sides: optional(shaped({ client: optional(sampled), compositor: optional(sampled) })),
};

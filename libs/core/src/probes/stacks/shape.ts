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

const wellTyped = shaped({ sampleMs: time, names: listOf(text), stacks: listOf(listOf(count)) });

const sampled: Check = (value) => {
  if (!wellTyped(value)) return false;
  const { names, stacks } = value as SampledStacks;
  return stacks.every((row) => row.length >= 3 && row.slice(1).every((index) => index < names.length));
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

import type { Edit } from '../edit';
import { close } from './close';
import { desktop } from './desktop';
import { fullscreen, maximized } from './fullscreen';
import { hidden } from './hidden';
import { hide } from './hide';
import { holdBuffers } from './hold-buffers';
import { noInput } from './no-input';
import { scale } from './scale';
import { secondOutput } from './second-output';
import { size } from './size';
import { unplug } from './unplug';
import { version } from './version';

/** The scenarios of `--simulate`, in the order in which `--check` tries them. */
export const SCENARIOS: readonly Edit[] = [
  hide,
  version,
  desktop,
  scale,
  size,
  fullscreen,
  maximized,
  secondOutput,
  unplug,
  hidden,
  noInput,
  holdBuffers,
  close,
];

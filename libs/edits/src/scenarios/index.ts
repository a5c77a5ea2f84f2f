import type { Edit } from '../edit';
import { desktop } from './desktop';
import { hidden } from './hidden';
import { hide } from './hide';
import { holdBuffers } from './hold-buffers';
import { noInput } from './no-input';
import { scale } from './scale';
import { size } from './size';
import { unplug } from './unplug';
import { version } from './version';

/** What `--simulate` takes. */
export const SCENARIOS: readonly Edit[] = [
  hide,
  version,
  desktop,
  scale,
  size,
  unplug,
  hidden,
  noInput,
  holdBuffers,
];

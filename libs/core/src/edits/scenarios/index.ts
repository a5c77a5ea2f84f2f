import type { Edit } from '../edit';
import { hide } from './hide';
import { version } from './version';

/** What `--simulate` takes. */
export const SCENARIOS: readonly Edit[] = [hide, version];

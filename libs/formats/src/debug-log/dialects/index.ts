import type { Dialect } from './dialect';
import { libwayland } from './libwayland';
import { untimed } from './untimed';
import { waylandRs } from './wayland-rs';
import { westonProto } from './weston-proto';

/** Tried in this order. `untimed` also fits most lines of the others. docs/formats.md has an example of each. */
export const DIALECTS: readonly Dialect[] = [libwayland, waylandRs, westonProto, untimed];

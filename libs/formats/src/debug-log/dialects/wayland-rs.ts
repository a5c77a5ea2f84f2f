import { CALL, type Dialect } from './dialect';
import { bracketedStamp } from './stamps';

/**
 * `[3594939.321][rs] <- wl_callback@8.done, (43)`. Up to at least wayland-backend 0.3.2, the timestamp is in seconds
 * and has no `[rs]`, and there is a space before the parenthesis. 0.29 has neither that space nor the comma.
 */
export const waylandRs: Dialect = {
  stamp: bracketedStamp,
  head: new RegExp(
    String.raw`(?:\[rs\])?(?<discarded>\[discarded\])?\s{0,4}(?:(?<sent>->)|<-)\s{0,4}${CALL},? ?\(`,
    'y',
  ),
  rust: true,
};

import { CALL, type Dialect } from './dialect';
import { bracketedStamp } from './stamps';

/** What `wl_closure_print` puts between the timestamp and the object. */
export const THREAD_AND_QUEUE = String.raw`(?:TID#\d{1,10}\s{0,4})?(?:\{.{0,200}?\}\s{0,4})?`;

/** `[3882815.546] TID#4242 {Default Queue}  -> wl_surface#9.commit()` */
export const libwayland: Dialect = {
  stamp(line, from) {
    let stamp = bracketedStamp(line, from);
    // A timestamp in seconds belongs to wayland-rs, or to a prefix.
    while (stamp?.wrapMs === Infinity) stamp = bracketedStamp(line, stamp.end);
    return stamp;
  },
  head: new RegExp(
    String.raw`\s{0,8}${THREAD_AND_QUEUE}(?<discarded>discarded\s{0,4})?(?<sent>->\s{0,4})?${CALL}\(`,
    'y',
  ),
  rust: false,
};

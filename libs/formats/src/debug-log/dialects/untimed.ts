import { CALL, type Dialect } from './dialect';
import { THREAD_AND_QUEUE } from './libwayland';

const HEAD = String.raw`(?:\[rs\]\s{0,4})?${THREAD_AND_QUEUE}(?<discarded>\[?discarded\]?\s{1,4})?(?:(?:(?<sent>->)|<-)\s{0,4})?${CALL},? ?\(`;
const START = new RegExp(String.raw`(?<!\w)${HEAD}`, 'g');

/** A line of libwayland or wayland-rs whose timestamp was removed: ` -> wl_surface@7.commit()`. */
export const untimed: Dialect = {
  stamp(line, from) {
    START.lastIndex = from;
    const start = START.exec(line)?.index;
    return start === undefined ? undefined : { ms: NaN, wrapMs: undefined, start, end: start };
  },
  head: new RegExp(HEAD, 'y'),
  rust: false,
};

import { CALL, type Dialect } from './dialect';

const STAMP = /(?:\[(\d{4}-\d\d-\d\d) ?(\d\d:\d\d:\d\d\.\d{3})\])?(?:\[proto\] ?)?(?=client ?0x)/g;

/** `[2026-01-05 10:00:00.100][proto] client 0x5500aa10 (PID 812) rq wl_surface@7.commit()`; Weston 10 has no pid. */
export const westonProto: Dialect = {
  stamp(line, from) {
    STAMP.lastIndex = from;
    const match = line.includes('0x') ? STAMP.exec(line) : null;
    if (!match) return undefined;
    const ms = Date.parse(`${match[1]}T${match[2]}Z`);
    const timed = !Number.isNaN(ms);
    return { ms, wrapMs: timed ? Infinity : undefined, start: match.index, end: STAMP.lastIndex };
  },
  head: new RegExp(
    String.raw`client ?(?<connection>0x[\da-f]{1,16}) ?(?:\(PID ?(?<pid>\d{1,9})\) ?)?(?:rq|(?<sent>ev)) ?${CALL}\(`,
    'y',
  ),
  rust: false,
};

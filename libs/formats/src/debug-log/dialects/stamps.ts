import type { Timestamp } from './dialect';

const MILLISECOND_WRAP = 2 ** 32 / 1000;
const DAY_MS = 86_400_000;
const MAX_STAMP_LENGTH = 32;

const SPACE = 0x20;
const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN = 0x5b;
const CLOSE = 0x5d;

/** Scanned by hand, because it runs for every line and a regular expression is several times slower. */
function stampAt(line: string, start: number): Timestamp | undefined {
  const limit = Math.min(line.length, start + MAX_STAMP_LENGTH);
  let at = start + 1;
  while (at < limit && line.charCodeAt(at) === SPACE) at++;
  let minutes = 0;
  let colons = 0;
  let digits = 0;
  let point = -1;
  for (; at < limit; at++) {
    const code = line.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + code - ZERO;
    else if (point < 0 && (code === POINT || code === COMMA)) point = at;
    else if (point < 0 && code === COLON) {
      minutes = minutes * 60 + digits;
      digits = 0;
      colons++;
    } else break;
  }
  if (point < 0 || line.charCodeAt(at) !== CLOSE) return undefined;
  const decimals = at - point - 1;
  const end = at + 1;
  if (colons === 0 && decimals === 3) return { ms: digits / 1000, wrapMs: MILLISECOND_WRAP, start, end };
  if (colons === 0 && decimals === 6) return { ms: digits / 1000, wrapMs: Infinity, start, end };
  if (colons !== 2 || decimals < 3 || decimals > 6) return undefined;
  return { ms: minutes * 60_000 + digits / 10 ** (decimals - 3), wrapMs: DAY_MS, start, end };
}

/** `[ 91723.106]` in milliseconds, `[1700000000.100000]` in seconds, or the time of day, `[08:31:25.595064]`. */
export function bracketedStamp(line: string, from: number): Timestamp | undefined {
  let at = line.charCodeAt(from) === OPEN ? from : line.indexOf('[', from);
  for (; at >= 0; at = line.indexOf('[', at + 1)) {
    const stamp = stampAt(line, at);
    if (stamp) return stamp;
  }
  return undefined;
}

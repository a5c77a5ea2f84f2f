/** Waits for what a running wlhax has written to its capture. */
import { readFileSync } from 'node:fs';
import { replay, Session } from '@wlhax/api';
import { until } from './resources';

export function untilFrames(capture, count) {
  return until(async () => {
    let frames = 0;
    const sinks = [{ name: 'frames', event: ({ type }) => void (frames += Number(type === 'frame')) }];
    await new Session(await replay(capture), { sinks, onNotice: () => undefined }).run();
    return frames >= count;
  }, 30_000);
}

/** `--profile` has attached perf to a client. */
export function untilProfiling(capture) {
  return until(() => readFileSync(capture, 'latin1').includes('"sampling":true'), 30_000);
}

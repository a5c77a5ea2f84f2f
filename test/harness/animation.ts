import { closeSync, openSync, writeSync } from 'node:fs';
import { CaptureEncoder } from '@wlhax/formats';
import { scene } from '@wlhax/model/testing';

const REFRESH_MS = 1000 / 144;
const DRAW_MS = 2.123;

/**
 * Writes the capture of a window at 144 fps with presentation feedback, of which a frame every 4 s is late, each a
 * different number of refreshes up to 30. Returns the count of frames, and the number and length of the late ones.
 */
export function writeAnimation(file, seconds) {
  const fd = openSync(file, 'w');
  const encoder = new CaptureEncoder(
    { masked: true, fromLog: false, startedAtMs: 1_700_000_000_000 },
    (bytes) => void writeSync(fd, bytes),
  );
  const window = scene().toplevel({ appId: 'game' });
  const { scene: script } = window;
  // Only the records are wanted, and the scene's own model would double the time.
  script.model.apply = () => undefined;
  const late = [];
  let frames = 0;
  for (let refresh = 1; refresh < seconds * 144; refresh++) {
    const present = window.feedback();
    window.request('damage_buffer', { width: 1920, height: 1080 });
    window.frame({ waitMs: refresh * REFRESH_MS - script.timeMs, drawMs: 0 });
    present(script.timeMs, REFRESH_MS);
    const missed = ++frames % 576 === 300 ? 2 + (late.length % 29) : 0;
    if (missed > 0) late.push({ frame: frames + 1, lengthMs: (missed + 1) * REFRESH_MS });
    script.wait(DRAW_MS + missed * REFRESH_MS);
    refresh += missed;
    for (const record of script.records.splice(0)) encoder.add(record);
  }
  encoder.add({ type: 'end', timeMs: script.timeMs });
  encoder.flush();
  closeSync(fd);
  return { frames, late };
}

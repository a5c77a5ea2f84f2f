import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CaptureEncoder } from '@wlhax/formats';
import { tempDir } from './resources';

/** The bytes of a capture of a scene from the model's tests. */
export function captureOf(scene) {
  const parts = [];
  const encoder = new CaptureEncoder(
    { masked: true, fromLog: false, startedAtMs: 1_700_000_000_000 },
    (bytes) => parts.push(Buffer.from(bytes)),
  );
  for (const record of [...scene.records, { type: 'end', timeMs: scene.timeMs }]) encoder.add(record);
  encoder.flush();
  return Buffer.concat(parts);
}

export function captureFile(script) {
  const file = join(tempDir(), 'run.wlhax');
  writeFileSync(file, captureOf(script));
  return file;
}

import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { PROXY } from '../harness/proxy';
import { readJson, sleep, start, tempDir } from '../harness/resources';
import { peakMiB } from './measure';
import { show } from './results';

/** An excerpt of a window at 60 fps, as libwayland 1.23 writes it. Returns the count of frames. */
function writeLog(path, bytes) {
  const fd = openSync(path, 'w');
  let frame = 0;
  for (let written = 0; written < bytes;) {
    let text = '';
    for (const end = frame + 1000; frame < end; frame++) {
      const line = (offsetMs, message) =>
        `[${((frame * 16.667 + offsetMs) % 4_294_967.296).toFixed(3).padStart(11)}] {Default Queue} ${message}\n`;
      text +=
        line(0, ` -> wl_surface#3.attach(wl_buffer#${10 + (frame % 2)}, 0, 0)`) +
        line(0, ' -> wl_surface#3.damage(20, 20, 210, 210)') +
        line(0, ' -> wl_surface#3.frame(new id wl_callback#12)') +
        line(0, ' -> wl_surface#3.commit()') +
        line(1, `wl_buffer#${11 - (frame % 2)}.release()`) +
        line(12, 'wl_display#1.delete_id(12)') +
        line(12, `wl_callback#12.done(${frame})`);
    }
    written += writeSync(fd, text);
  }
  closeSync(fd);
  return frame;
}

export async function replay() {
  const [log, report] = ['debug.log', 'report.json'].map((name) => join(tempDir(), name));
  let first;
  for (const megabytes of [100, 1000]) {
    const frames = writeLog(log, megabytes * 1e6);
    const startMs = performance.now();
    const run = start([...PROXY, '--replay', log, '--report', report]);
    let peak = 0;
    for (; run.status === undefined; await sleep(50)) {
      try {
        peak = peakMiB(run.pid);
      } catch {
        // It has just ended.
      }
    }
    const seconds = (performance.now() - startMs) / 1000;
    if (readJson(report).clients[0].surfaces[0].frames !== frames) throw new Error('frames were lost');
    const [time, memory] = [seconds / (first?.seconds ?? seconds), peak / (first?.peak ?? peak)];
    const text = `${seconds.toFixed(1)} s (${time.toFixed(1)}×), ${peak.toFixed(0)} MiB (${memory.toFixed(2)}×)`;
    show(`${megabytes} MB`, text, first && 'linear (11×) and flat (1.25×)', time <= 11 && memory <= 1.25);
    const rate = megabytes / seconds;
    show(`${megabytes} MB, rate`, `${rate.toFixed(0)} MB/s`, first && '80 MB/s', rate >= 80);
    first = { seconds, peak };
  }
}

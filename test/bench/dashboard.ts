import { performance } from 'node:perf_hooks';
import { scene } from '@wlhax/model/testing';
import { fit } from '../../apps/cli-tui/src/line';
import { open } from '../../apps/cli-tui/src/testing/open-screen';
import { median } from './measure';
import { show } from './results';

const [WIDTH, HEIGHT] = [200, 60];
const ROUNDS = 100;
/** The dashboard draws four times a second, and after each key. */
const TARGET_MS = 20;

/** Each client has drawn 200 frames, five of them late. */
function screenWith(clients) {
  const play = scene();
  for (let client = 0; client < clients; client++) {
    const window = play.toplevel({ appId: `org.example.App${client}` });
    for (let round = 0; round < 5; round++)
      window.animate({ frames: 39 }).frame({ drawMs: 60 + client / 10 });
    window.frame();
  }
  play.wait(3000);
  return open(play).screen;
}

function redrawMs(screen, keys) {
  for (const key of keys) screen.press(key);
  const times = Array.from({ length: ROUNDS }, (_, round) => {
    // Another width each time, or the screen would keep the rows that it has.
    const width = WIDTH + (round % 2);
    const startMs = performance.now();
    for (const line of screen.lines(width, HEIGHT)) fit(line, width);
    return performance.now() - startMs;
  });
  return median(times);
}

/** From the model to the lines of a whole screen, with 200 clients beside one. */
export async function dashboard() {
  const [one, many] = [1, 200].map(screenWith);
  const pages = {
    Connections: ['1'],
    'Connections, sorted by p99': Array(7).fill('>'),
    Frames: ['4'],
    Findings: ['3'],
    'a client': ['5'],
  };
  for (const screen of [one, many]) screen.lines(WIDTH, HEIGHT);
  for (const [page, keys] of Object.entries(pages)) {
    const [baseMs, manyMs] = [one, many].map((screen) => redrawMs(screen, keys));
    const text = `${manyMs.toFixed(1)} ms with 200 clients, ${baseMs.toFixed(1)} ms with 1`;
    show(`redraw of ${page}`, text, `${TARGET_MS} ms`, manyMs <= TARGET_MS);
  }
}

/** A small Wayland client that misbehaves on request, to show what wlhax finds. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { UserError } from '@wlhax/sys';
import { AdaptiveWindow, BUGS, type Bug } from './adaptive-window';
import { FAULTS, sleep } from './faults';
import { HEIGHT, WIDTH, Window } from './window';

const DRAW_MS = 3;
const STUTTER_EVERY = 25;
const STUTTER_MS = 70;
const LEAK_EVERY = 5;
/** About 100 MiB. It is only a demonstration. */
const MAX_LEAKS = 400;
const BAR_WIDTH = 24;
const BLOCK_WIDTH = 16;
const KEY_ENTER = 28;

const GLITCHES = ['trails', 'overwrite', 'flicker', 'blank', 'identical'] as const;
const CAUSES = Object.keys(FAULTS);

function causes(text: string): string[] {
  const names = text.split(',');
  if (names.every((name) => CAUSES.includes(name))) return names;
  throw new InvalidArgumentError(`Choose from ${CAUSES.join(', ')}.`);
}

function amount(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('It takes a number, 0 or more.');
}

const options = new Command('wlhax-demo')
  .description('Draws a moving bar in shm buffers.')
  .option(
    '--fault <causes>',
    `make every ${STUTTER_EVERY}th frame late, for each of these in turn: ${CAUSES.join(',')}`,
    causes,
  )
  .option('--stutter', 'the same as --fault blocked')
  .option('--fault-ms <ms>', 'how long a fault lasts', amount, STUTTER_MS)
  .option('--draw-ms <ms>', 'how long any other frame takes, asleep', amount, DRAW_MS)
  .option('--hang-after <count>', 'block for ever after so many frames', amount)
  .option('--leak', `forget the buffer of every ${LEAK_EVERY}th frame`)
  .addOption(new Option('--glitch <kind>', 'a fault for --pixels to find').choices(GLITCHES))
  .option('--enter-ms <ms>', 'draw a block for each key, and take this long for Enter', amount)
  .option('--adaptive', "follow the compositor's size, scale and outputs, and so pass --check")
  .addOption(
    new Option('--bug <scenario>', 'as --adaptive, but fail in that kind of scenario').choices(
      Object.keys(BUGS),
    ),
  )
  .option('--frames <count>', 'exit after so many', amount)
  .option('--title <text>', 'of the window', 'wlhax demo')
  .parse()
  .opts<{
    fault?: string[];
    stutter?: true;
    faultMs: number;
    drawMs: number;
    hangAfter?: number;
    leak?: true;
    enterMs?: number;
    glitch?: (typeof GLITCHES)[number];
    adaptive?: true;
    bug?: Bug;
    frames?: number;
    title: string;
  }>();

function animate(): void {
  const faults = (options.fault ?? (options.stutter ? ['blocked'] : [])).map((name) => FAULTS[name]());
  const window = new Window(options.title, options.enterMs !== undefined);
  const { glitch } = options;
  let blocks = 0;
  const pixels = new Uint32Array(WIDTH * HEIGHT);
  for (let frame = 1; frame <= (options.frames ?? Infinity) && !window.closed; frame++) {
    const left = glitch === 'identical' ? 0 : (frame * 4) % (WIDTH - BAR_WIDTH);
    pixels.fill(0x1f242a);
    for (let row = 0; row < HEIGHT; row++)
      pixels.fill(0xeda23f, row * WIDTH + left, row * WIDTH + left + BAR_WIDTH);
    for (const key of window.keys.splice(0)) {
      if (key === KEY_ENTER) sleep(options.enterMs ?? 0);
      blocks = key === KEY_ENTER ? 0 : (blocks + 1) % (WIDTH / BLOCK_WIDTH);
    }
    for (let block = 0; block < blocks; block++)
      for (let row = BLOCK_WIDTH; row < 2 * BLOCK_WIDTH; row++) {
        const start = row * WIDTH + block * BLOCK_WIDTH;
        pixels.fill(0xe4e7eb, start + 2, start + BLOCK_WIDTH - 2);
      }
    if (glitch === 'blank' || (glitch === 'flicker' && frame % STUTTER_EVERY === 0)) pixels.fill(0xffffff);
    if (frame > (options.hangAfter ?? Infinity)) sleep(Infinity);
    if (faults.length > 0 && frame % STUTTER_EVERY === 0)
      faults[(frame / STUTTER_EVERY - 1) % faults.length](options.faultMs);
    else sleep(options.drawMs);
    window.show(pixels, {
      leak: options.leak === true && frame % LEAK_EVERY === 0 && frame <= MAX_LEAKS * LEAK_EVERY,
      overwrite: glitch === 'overwrite',
      damage: glitch === 'trails' && frame > 1 ? { x: left, width: BAR_WIDTH } : undefined,
    });
  }
}

try {
  if (options.adaptive || options.bug) new AdaptiveWindow(options.bug).run(options.frames ?? Infinity);
  else animate();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`wlhax-demo: ${error.message}`);
  process.exitCode = 1;
}

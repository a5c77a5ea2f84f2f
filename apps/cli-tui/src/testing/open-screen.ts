import { Catalog, filterWarnings } from '@wlhax/wire';
import { FrameLog } from '../frame-log';
import { LastStates } from '../last-states';
import { fit } from '../line';
import { MessageLog } from '../message-log';
import { Screen } from '../screen';

const KNOWN = new Catalog().definitions();

/** The screen of a replay of the scene. */
export function open(play, { paced = false, log = new MessageLog(), ...more } = {}) {
  const source = {
    name: 'run.wlhax',
    info: { paced },
    finished: false,
    progress: () => 0.5,
    timeMs: 0,
    speed: 1,
    paused: false,
  };
  const frames = new FrameLog();
  for (const frame of play.of('frame')) frames.add(frame);
  const lastStates = new LastStates(frames);
  const screen = new Screen({
    model: play.model,
    source,
    webUrl: undefined,
    log,
    frames,
    lastStates,
    notes: [],
    children: [],
    launch: () => undefined,
    filterWarnings: (patterns) => filterWarnings(patterns, KNOWN),
    detach: () => undefined,
    quit: () => undefined,
    ...more,
  });
  const rows = (width = 80, height = 24) =>
    screen.lines(width, height).map((line) =>
      fit(line, width)
        .map(({ text }) => text)
        .join(''),
    );
  const press = (...keys) => keys.forEach((key) => (rows(), screen.press(key)));
  return { screen, frames, source, log, lastStates, rows, press, text: () => rows().join('\n') };
}

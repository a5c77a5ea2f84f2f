/** Each rule of the verdict by its name, with the sentence that a user reads. docs/verdict.md has their order. */
const NOT_LATE = {
  // Nobody could see the window.
  interrupted: 'The window was unmapped, or its requests were held.',
  hidden: 'The compositor said that the window was not visible.',
  'not-drawn': 'The compositor chose not to draw the window, as it does with one that is not visible.',

  // The app had nothing to draw.
  'at-rest': 'The app was asleep in its event loop, with nothing to draw.',
  'drew-elsewhere': 'The app went on drawing other surfaces of the window.',
  'long-silence': 'The app drew nothing for over a second, and nothing shows that it was busy.',
  'woken-by-input': 'The app drew nothing until input or a configure came, and then drew at once.',

  // The gap was long, but no stutter.
  'not-animating': 'The window had no steady frame rate yet, so no frame was due.',
  'shown-on-time': 'Its commit was late, but it missed no refresh.',
  'counted-once': 'The delay is counted on the frame next to it.',
  cursor: 'A cursor changes with what is under it, so it has no frame rate to keep.',
  skipped: 'The app let one frame callback pass, and was not seen to be busy.',
  'new-pace': 'The animation ended here, or went on at a lower frame rate.',
} as const;

export const STUTTER_REASONS = {
  queried: "A script was reading the app's widgets, which takes time from the app.",
  'kept-from-cpu': 'The app waited for a CPU, and so did wlhax.',
  simulated: "wlhax held back the compositor's answers, as it was asked to.",
  'proxy-late': 'Neither side is blamed for a delay that wlhax may have caused.',
  'side-stopped': 'One side was stopped while the frame was due, and the other was not.',
  'ready-in-time': 'The frame was ready as early as others that were shown on time.',
  'woken-late': 'The answer that the app waits for before it draws came late.',
  'shown-late': 'Most of the time was lost after the frame was ready.',
  'gpu-late': 'The commit came in time, but the GPU finished the frame late.',
  'committed-late': 'The app was free to draw in time, and committed late.',
  'only-one-busy': 'The messages fit either side, but one was busy or blocked while the other was idle.',
  aftermath: "It came just after the other side's stutter, before the frame rate had recovered.",
  'maybe-hidden': 'The compositor answered late, but the window may have been hidden.',
  'handled-late': 'The log has the answer when the app handled it, and it may have come on time.',
  'wait-unseen': 'The app committed late, but may have been kept waiting in a way that was not seen.',
  'too-close': 'Neither side lost clearly more time than the other.',
} as const;

export const REASONS = { ...NOT_LATE, ...STUTTER_REASONS };

export type Reason = keyof typeof REASONS;

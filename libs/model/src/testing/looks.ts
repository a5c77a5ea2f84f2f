/** What the thread probe would record, for a scripted window. */
const STEP_MS = 10;

const ACTIVITIES = {
  rest: { state: 'S', waitingIn: 'do_sys_poll', runningMs: 0 },
  cpu: { state: 'R', runningMs: STEP_MS },
  starved: { state: 'R', runningMs: 0, starvedMs: STEP_MS, turns: 1 },
  sleep: { state: 'S', waitingIn: 'hrtimer_nanosleep', runningMs: 0 },
  lock: { state: 'S', waitingIn: 'futex_do_wait', runningMs: 0 },
  stopped: { state: 'T', runningMs: 0 },
};

function side(pid, name, doing, unread = false) {
  const thread = {
    pid,
    tid: pid,
    name,
    starvedMs: 0,
    turns: 0,
    usualMs: 1,
    loops: true,
    ...ACTIVITIES[doing],
  };
  return { pid, unread, drawers: 1, threads: [thread] };
}

/** Lets time pass while the probe sees each side do one thing. */
export function watched(
  { scene, client },
  durationMs,
  { app = 'rest', compositor = 'rest', unread = false } = {},
) {
  const dueMs = scene.timeMs;
  const sides = { app: side(100, 'main', app, unread), compositor: side(200, 'shell', compositor) };
  for (let passedMs = 0; passedMs <= durationMs; passedMs += STEP_MS) {
    const sinceMs = scene.timeMs;
    if (passedMs > 0) scene.wait(STEP_MS);
    const open = passedMs < durationMs && { dueMs };
    scene.probe({
      type: 'threads',
      timeMs: scene.timeMs,
      client: client.state.id,
      sinceMs,
      ...open,
      ...sides,
    });
  }
}

/** Commits a frame whose callback is answered only after that time. */
export function keptWaiting(window, durationMs, doings) {
  const callback = window.request('frame');
  watched(window.show(), durationMs, doings);
  window.client.answer(callback);
  window.scene.wait(4);
  return window;
}

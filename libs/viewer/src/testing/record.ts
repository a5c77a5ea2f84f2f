import { Session } from '@wlhax/core';
import { PageRecorder } from '@wlhax/exporters';
import { buildReport } from '@wlhax/report';
import { RunModel } from '../run/run-model';

/** Plays a scene into a recorder. `updates` is what a page knew after each update, of which it got one every so many ticks. */
export async function record(script, { everyTicks = 1, reading = false } = {}) {
  const recorder = new PageRecorder();
  const updates = [];
  let [since, ticks] = [0, 0];
  const changes = (from) => JSON.parse(JSON.stringify(recorder.changes(buildReport(session), 'live', from)));
  const update = () => {
    const { data, next } = changes(since);
    updates.push(new RunModel(data, updates.at(-1), reading ? updates.at(-1)?.windows[0]?.key : undefined));
    since = next;
    return data;
  };
  const watcher = {
    name: 'watcher',
    event(event) {
      if (event.type === 'tick' && ++ticks % everyTicks === 0) update();
    },
  };
  const session = new Session(script.source(), { sinks: [recorder, watcher] });
  await session.run();
  if (session.failedSinks.length > 0) throw new Error('a sink failed');
  update();
  const whole = new RunModel(changes(0).data);
  return { updates, watched: updates.at(-1), whole, opened: whole.windows[0], update };
}

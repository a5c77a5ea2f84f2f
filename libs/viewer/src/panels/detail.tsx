import { extentOf, type Life, type MessageList } from '@wlhax/exporters/page-data';

import { formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { firstAt, type Late, type Subject } from '../run/subject';
import { MOMENT_MS, type Store } from '../store';
import { BLAMES, percent, seconds, SIGNALS, verdictLabel, verdictSentence } from '../words';
import { FlameGraph } from './flame-graph';
import { LifeBars } from './life-bars';
import { MessageTable } from './message-table';
import { PlaceLink } from './place-link';

/** A frame that was on time is compared with the median of so many on each side of it. */
const NEIGHBOURS = 15;

interface Props {
  readonly subject: Subject;
  readonly store: Store;
}

/** Undefined where frames were thinned, since only the longest are left there. */
function normalAround(subject: Subject, { sequence }: Life): Life | undefined {
  const { frames } = subject;
  const [first, last] = [-NEIGHBOURS, NEIGHBOURS].map((step) =>
    firstAt(frames, sequence + step, (one) => one.sequence),
  );
  const near = frames
    .slice(first, last)
    .filter(
      (one) => one.intervalMs !== undefined && one.sequence !== sequence && !subject.lateFrame(one.sequence),
    )
    .sort((a, b) => (a.intervalMs ?? 0) - (b.intervalMs ?? 0));
  return near.length >= NEIGHBOURS ? near[near.length >> 1] : undefined;
}

function Threads({ late }: { readonly late: Late }): VNode {
  const { threads = [] } = late.detail ?? {};
  if (threads.length === 0)
    return <p class="muted">{late.detail ? 'No thread was sampled for this frame.' : 'Thinned.'}</p>;
  return (
    <div class="threads scroll">
      <table>
        <thead>
          <tr>
            <th>{late.blame === 'unknown' ? 'thread' : `${BLAMES[late.blame].name}’s thread`}</th>
            <th class="number">running</th>
            <th class="number" title="waiting for a CPU">
              starved
            </th>
            <th>asleep in</th>
          </tr>
        </thead>
        <tbody>
          {threads.map(({ pid, tid, name, runningMs, starvedMs, waitingIn }) => (
            <tr>
              <td class="text" title={`thread ${tid} of process ${pid}`}>
                {name} <span class="muted">{tid}</span>
              </td>
              <td class="number">{formatMs(runningMs)}</td>
              <td class="number">{formatMs(starvedMs)}</td>
              <td class="text">
                <code>{waitingIn}</code>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Profile({ late: { detail, functions = [], cause } }: { readonly late: Late }): VNode | false {
  const { flames = [] } = detail ?? {};
  if (functions.length === 0 && flames.length === 0)
    return (
      cause === 'cpu' && (
        <p class="muted">
          This frame has no stacks. Where --profile samples one, a flame graph shows what ran.
        </p>
      )
    );
  return (
    <>
      <h4>Functions {cause !== 'cpu' && <span class="muted">in the time that it did run</span>}</h4>
      <p class="shares">
        {functions.map(({ name, share }) => (
          <span title={name}>
            <b>{percent(share)}</b> <code>{name}</code>
          </span>
        ))}
      </p>
      {flames.length > 0 && <FlameGraph flames={flames} />}
    </>
  );
}

function Messages({
  messages,
  atMs,
}: {
  readonly messages: MessageList | undefined;
  readonly atMs?: number;
}): VNode {
  if (!messages) return <p class="muted">The messages of this time were thinned.</p>;
  return messages.length > 0 ? <MessageTable messages={messages} atMs={atMs} /> : <p class="muted">None.</p>;
}

function FrameDetail({ subject, store, life }: Props & { readonly life: Life }): VNode {
  const { sequence, timeMs, wokenBy, pauseMs, discarded } = life;
  const late = subject.lateFrame(sequence);
  // Behind a queue, the frame that was shown late and the commit that had to wait for it are different frames.
  const { intervalMs = 0 } = life;
  const stalled = late
    ? undefined
    : subject.late.find(
        ({ startMs, intervalMs: lengthMs, usualMs }) =>
          Math.min(timeMs, startMs + lengthMs) - Math.max(timeMs - intervalMs, startMs) > 1.5 * usualMs,
      );
  return (
    <>
      <h3>
        {late && <span class={`verdict ${late.blame}`}>{verdictLabel(late)}</span>}{' '}
        <PlaceLink place={{ window: subject.key, frame: sequence }} store={store} near>
          Frame {formatCount(sequence)} at {seconds(timeMs, 3)}
        </PlaceLink>{' '}
        {store.place.frame === undefined && <span class="muted">the worst of this window</span>}
      </h3>
      <p class="sentence" aria-live="polite">
        {late
          ? `It took ${formatMs(late.intervalMs)}, against a usual ${formatMs(late.usualMs)}. ${verdictSentence(late)}`
          : subject.late.length < subject.stutters
            ? 'It is not among the late frames that were kept.'
            : 'It was not judged late.'}
        {stalled && (
          <>
            {' '}
            Its long interval falls in the stutter of{' '}
            <PlaceLink place={{ window: subject.key, frame: stalled.sequence }} store={store} near>
              frame {formatCount(stalled.sequence)}
            </PlaceLink>
            .
          </>
        )}
        {pauseMs !== undefined && ` It came after a pause of ${formatMs(pauseMs)}.`}
        {discarded && ' It never reached the screen.'}
        {wokenBy && <span class="muted"> The app was woken by {SIGNALS[wokenBy]}.</span>}
      </p>
      <div class="columns">
        <div>
          <h4>Its life</h4>
          <LifeBars life={life} normal={late ? late.normal : normalAround(subject, life)} />
          {late && <h4>Threads</h4>}
          {late && <Threads late={late} />}
        </div>
        <div>
          <h4>Messages {late?.detail?.surfaceOnly && <span class="muted">of this surface only</span>}</h4>
          <Messages
            key={sequence}
            messages={late?.detail?.messages ?? subject.messagesIn(extentOf(life, late))}
          />
        </div>
      </div>
      {late && <Profile late={late} />}
    </>
  );
}

function MomentDetail({ subject, atMs }: { readonly subject: Subject; readonly atMs: number }): VNode {
  const [fromMs, toMs] = [atMs - MOMENT_MS, atMs + MOMENT_MS];
  const whole = subject.messagesIn([fromMs, toMs]);
  const kept = whole ?? subject.messages.filter(([timeMs]) => timeMs >= fromMs && timeMs <= toMs);
  return (
    <>
      <h3>
        Messages within {formatMs(MOMENT_MS)} of {seconds(atMs, 6)}{' '}
        {!whole && kept.length > 0 && <span class="muted">some were thinned</span>}
      </h3>
      <Messages messages={kept.length > 0 ? kept : whole} atMs={atMs} />
    </>
  );
}

/** What is selected: a frame, or a moment. */
export function Detail({ subject, store }: Props): VNode {
  const { frame, place } = store;
  const life = subject.frame(frame);
  return (
    <section class="detail" aria-label="Selection">
      {life ? (
        <FrameDetail subject={subject} store={store} life={life} />
      ) : frame !== undefined ? (
        <p class="muted">
          Frame {frame} is not in this page: it was thinned, or the window has no such frame.
        </p>
      ) : place.atMs !== undefined ? (
        <MomentDetail subject={subject} atMs={place.atMs} />
      ) : (
        <p class="muted">Click a frame or a message to see inside it.</p>
      )}
    </section>
  );
}

import { extentOf, type MessageList } from '@wlhax/exporters/page-data';
import {
  BLAME_NAMES,
  flagNames,
  describeFunction,
  inputPhasesOf,
  phasesOf,
  REASONS,
  verdictSentence,
  describeWait,
  type FrameRecord,
  type Diagnosis,
} from '@wlhax/model/frame';
import { formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { inputSentence, lengthsSentence, whyNotLate } from '../frame-text';
import { hashOf } from '../selection';
import { evidenceRows, rowOfEvidence } from '../run/evidence';
import { findingKey } from '../run/run-model';
import type { LateFrameModel, WindowModel } from '../run/window-model';
import { MOMENT_MS } from '../state/viewport';
import type { Store } from '../store';
import { percent, seconds, verdictLabel } from '../text';
import { FlameGraph } from './flame-graph';
import { PhaseBars } from './phase-bars';
import { PictureView } from './pictures';
import { MessageTable } from './message-table';
import { SelectionLink } from './selection-link';

interface Props {
  readonly window: WindowModel;
  readonly store: Store;
}

function Threads({ record: { late, detail } }: { readonly record: LateFrameModel }): VNode {
  const { threads = [] } = detail ?? {};
  if (threads.length === 0)
    return <p class="muted">{detail ? 'No thread was sampled for this frame.' : 'Thinned.'}</p>;
  return (
    <div class="threads scroll">
      <table>
        <thead>
          <tr>
            <th>{late.blame === 'unknown' ? 'thread' : `${BLAME_NAMES[late.blame]}’s thread`}</th>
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

/** Where the blamed thread was blocked. */
function BlockedStack({ why }: { readonly why: Diagnosis | undefined }): VNode | null {
  if (!why?.wait?.stack.length) return null;
  return (
    <div class="stack">
      <h4>
        Blocked{describeWait(why)} <span class="muted">the innermost call first</span>
      </h4>
      <ol class="scroll">
        {why.wait.stack.toReversed().map((name) => (
          <li class={name === why.wait?.from ? 'longest' : ''}>
            <code>{name}</code>
          </li>
        ))}
      </ol>
    </div>
  );
}

function Profile({ record: { late, detail } }: { readonly record: LateFrameModel }): VNode | false {
  const { functions = [], cause } = late;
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
        {functions.map((hot) => (
          <span title={describeFunction(hot)}>
            <b>{percent(hot.share)}</b> <code>{describeFunction(hot)}</code>
          </span>
        ))}
      </p>
      {flames.length > 0 && <FlameGraph flames={flames} />}
    </>
  );
}

function Messages({ messages }: { readonly messages: MessageList | undefined }): VNode {
  if (!messages) return <p class="muted">The messages of this time were thinned.</p>;
  return messages.length > 0 ? <MessageTable messages={messages} /> : <p class="muted">None.</p>;
}

function Sentence({ window, store, timeline }: Props & { readonly timeline: FrameRecord }): VNode {
  const { timeMs, intervalMs = 0, late, discarded, flags } = timeline;
  // Behind a queue, the frame that was shown late and the commit that had to wait for it are different frames.
  const stalled = late
    ? undefined
    : window.late.find(
        ({ late: { startMs, intervalMs: lengthMs, usualMs } }) =>
          Math.min(timeMs, startMs + lengthMs) - Math.max(timeMs - intervalMs, startMs) > 1.5 * usualMs,
      );
  return (
    <p class="sentence" aria-live="polite">
      {late
        ? `It took ${formatMs(late.intervalMs)}, against a usual ${formatMs(late.usualMs)}. ${verdictSentence(late)}`
        : whyNotLate(timeline, window)}
      {stalled && (
        <>
          {' '}
          Its long interval falls in the stutter of{' '}
          <SelectionLink selection={{ window: window.key, frame: stalled.sequence }} store={store} near>
            frame {formatCount(stalled.sequence)}
          </SelectionLink>
          .
        </>
      )}
      {discarded && ' It never reached the screen.'}
      {late && (
        <span class="reason">
          {' '}
          {REASONS[late.reason]} <code class="muted nowrap">({late.reason})</code>
        </span>
      )}
      {flags !== undefined && (
        <span class="muted"> Presentation flags: {flagNames(flags).join(', ') || 'none'}.</span>
      )}
    </p>
  );
}

function FrameDetail({ window, store, timeline }: Props & { readonly timeline: FrameRecord }): VNode {
  const { sequence, timeMs, normal, input } = timeline;
  const record = window.lateFrame(sequence);
  const why = record?.late ?? input?.why;
  return (
    <>
      <h3>
        {why && <span class={`verdict ${why.blame}`}>{verdictLabel(why)}</span>}{' '}
        <SelectionLink selection={{ window: window.key, frame: sequence }} store={store} near>
          Frame {formatCount(sequence)} at {seconds(timeMs, 3)}
        </SelectionLink>{' '}
        {store.selection.frame === undefined && <span class="muted">the worst of this window</span>}
      </h3>
      <Sentence window={window} store={store} timeline={timeline} />
      <div class="columns">
        <div>
          <h4>Phases</h4>
          <PhaseBars title="this frame" phases={phasesOf(timeline)} normal={normal && phasesOf(normal)} />
          <p class="lengths muted">{lengthsSentence(timeline)}</p>
          {input && (
            <div class="answer">
              <h4>Input to screen</h4>
              {(record || !input.why) && <p>{inputSentence(input)}</p>}
              <PhaseBars title={input.kind} phases={inputPhasesOf(timeline, input)} />
            </div>
          )}
          <BlockedStack why={record?.late.wait ? record.late : input?.why} />
          {record && <h4>Threads</h4>}
          {record && <Threads record={record} />}
        </div>
        <div>
          <h4>Messages {record?.detail?.surfaceOnly && <span class="muted">of this surface only</span>}</h4>
          <Messages messages={record?.detail?.messages ?? window.messagesIn(extentOf(timeline))} />
        </div>
      </div>
      {record && <Profile record={record} />}
    </>
  );
}

function MomentDetail({ window, store, atMs }: Props & { readonly atMs: number }): VNode {
  const [fromMs, toMs] = [atMs - MOMENT_MS, atMs + MOMENT_MS];
  const { untimed } = window.client;
  const whole = window.messagesIn([fromMs, toMs]);
  const kept = whole ?? window.messages.filter(([timeMs]) => timeMs >= fromMs && timeMs <= toMs);
  const finding = window.parts.findings.find((one) => findingKey(one) === store.selection.finding);
  const evidence = evidenceRows(finding?.evidence ?? []);
  // During a flood the page may have dropped these messages, but the finding has a copy.
  const messages = evidence.length > 0 && !rowOfEvidence(kept, evidence) ? evidence : kept;
  const offending = rowOfEvidence(messages, evidence);
  return (
    <>
      <h3>
        {untimed ? 'Messages' : `Messages within ${formatMs(MOMENT_MS)} of ${seconds(atMs, 6)}`}{' '}
        {(!whole || messages !== kept) && messages.length > 0 && <span class="muted">some were thinned</span>}
      </h3>
      {finding && <p class="sentence">{finding.message}</p>}
      {messages.length > 0 ? (
        <MessageTable
          messages={messages}
          untimed={untimed}
          marked={(row) => (offending ? row === offending : !untimed && row[0] === atMs)}
        />
      ) : (
        <Messages messages={whole} />
      )}
    </>
  );
}

/** The selection: a frame, or the messages around a point in time. */
export function Detail({ window, store }: Props): VNode {
  const { frame, selection } = store;
  const timeline = window.frame(frame);
  const timeMs = timeline?.timeMs ?? selection.atMs;
  const picture = timeMs === undefined ? undefined : window.pictureAt(timeMs);
  const pin = (): void => store.keepFrame();
  return (
    <section
      class={store.hasSelection ? 'detail chosen' : 'detail'}
      aria-label="Selection"
      onPointerDown={pin}
      onFocusIn={pin}
    >
      {timeline ? (
        <FrameDetail key={`${window.key} ${frame}`} window={window} store={store} timeline={timeline} />
      ) : frame !== undefined ? (
        <p class="muted">
          Frame {frame} is not in this page: it was thinned, or the window has no such frame.
        </p>
      ) : selection.atMs !== undefined ? (
        <MomentDetail key={hashOf(selection)} window={window} store={store} atMs={selection.atMs} />
      ) : (
        <p class="muted">Click a frame or a message to see inside it.</p>
      )}
      {picture && (
        <PictureView
          picture={picture}
          caption={
            picture.timeMs === timeMs
              ? 'The window at this frame'
              : `The last picture before this, from ${seconds(picture.timeMs, 3)}`
          }
        />
      )}
    </section>
  );
}

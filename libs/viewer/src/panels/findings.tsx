import type { Finding } from '@wlhax/model';
import { leadOf } from '@wlhax/model/frame';
import { counted, formatCount } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { evidenceRows } from '../run/evidence';
import { inKnownOrder } from '../run/order';
import { findingKey, type RunModel } from '../run/run-model';
import type { SlowFrame, WindowModel } from '../run/window-model';
import type { Store } from '../store';
import { seconds } from '../text';
import { MessageTable } from './message-table';
import { PictureView } from './pictures';
import { FrameLinks, SelectionLink } from './selection-link';

/** More would push the timeline far down the page. */
const SHOWN_AT_FIRST = 5;
const WORST_LINKED = 3;

/** For the rules that are about single frames: returns those frames, the worst first. */
const FRAMES_OF: Partial<Record<string, (window: WindowModel) => SlowFrame[]>> = {
  stutter: ({ worst }) => worst.map((frame) => ({ frame, ms: frame.late.intervalMs, why: frame.late })),
  'slow-input': ({ slowInputFrames }) => slowInputFrames,
};

interface Props {
  readonly run: RunModel;
  readonly store: Store;
}

/** It has links only if `run` is given. */
export function FindingCard({ finding, run, store }: Partial<Props> & { readonly finding: Finding }): VNode {
  const { severity, rule, app, title, count, causes, advice, evidence, timeMs } = finding;
  // A worse occurrence replaces the evidence, but not while that is open.
  const [opened, setOpened] = useState<Finding['evidence']>();
  const window = run?.windowOfFinding(finding);
  const picture = run?.pictureOfFinding(finding);
  const untimed = window?.client.untimed;
  const own = window?.parts.surfaceKey === finding.surfaceKey ? window : undefined;
  const frames = (own && FRAMES_OF[rule]?.(own))?.slice(0, WORST_LINKED) ?? [];
  const atMs = evidence.at(-1)?.timeMs ?? timeMs;
  return (
    <article class={`finding ${severity}`}>
      <h3>
        <span class="badge">{severity}</span> {rule}{' '}
        <span class="muted">
          {app}
          {title && ` “${title}”`}
          {!untimed && `, from ${seconds(timeMs)}`}
          {count > 1 && `, ${formatCount(count)} times`}
        </span>
      </h3>
      <p>{leadOf(finding)}</p>
      {causes && (
        <ul>
          {causes.map((cause) => (
            <li>{cause}</li>
          ))}
        </ul>
      )}
      <p class="muted">{advice}</p>
      {picture && (
        <PictureView
          picture={picture}
          caption={`${picture.reason === 'finding' ? 'at' : 'the last picture, from'} ${seconds(picture.timeMs, 2)}`}
        />
      )}
      <div class="links">
        {store && own && <FrameLinks frames={frames} window={own.key} store={store} />}
        {store && window && frames.length === 0 && (
          <SelectionLink selection={{ window: window.key, atMs, finding: findingKey(finding) }} store={store}>
            Show on the timeline
          </SelectionLink>
        )}
        {evidence.length > 0 && (
          <details onToggle={({ currentTarget }) => setOpened(currentTarget.open ? evidence : undefined)}>
            <summary>{counted((opened ?? evidence).length, 'message')}</summary>
            <MessageTable messages={evidenceRows(opened ?? evidence)} untimed={untimed} />
          </details>
        )}
      </div>
    </article>
  );
}

export function Findings({ run, store }: Props): VNode {
  const [all, setAll] = useState(false);
  const section = useRef<HTMLElement>(null);
  const listed = useRef(run.findings);
  const keyOf = (finding: Finding): string => `${finding.client} ${findingKey(finding)}`;
  // The findings keep their order while the pointer is over them.
  const findings = (listed.current = section.current?.matches(':hover')
    ? inKnownOrder(run.findings, listed.current, keyOf)
    : run.findings);
  const shown = all ? findings : findings.slice(0, SHOWN_AT_FIRST);
  return (
    <section aria-label="Findings" ref={section}>
      {shown.map((finding) => (
        <FindingCard key={keyOf(finding)} finding={finding} run={run} store={store} />
      ))}
      {findings.length > SHOWN_AT_FIRST && (
        <button onClick={() => setAll(!all)}>
          {all ? 'Show fewer' : `Show all ${counted(findings.length, 'finding')}`}
        </button>
      )}
    </section>
  );
}

import type { Finding } from '@wlhax/model';
import { counted, formatCount } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { evidenceRows } from '../run/evidence';
import { findingKey, type Run } from '../run/run';
import type { Blamed, Subject } from '../run/subject';
import type { Store } from '../store';
import { seconds } from '../words';
import { MessageTable } from './message-table';
import { FrameLinks, PlaceLink } from './place-link';

/** More would push the timeline far down the page. */
const SHOWN_AT_FIRST = 5;
const WORST_LINKED = 3;

/** For the rules that are about single frames: those frames, the worst first. */
const FRAMES_OF: Partial<Record<string, (subject: Subject) => Blamed[]>> = {
  stutter: ({ worst }) => worst.map((frame) => ({ frame, ms: frame.late.intervalMs, why: frame.late })),
  'slow-input': ({ slowAnswers }) => slowAnswers,
};

interface Props {
  readonly run: Run;
  readonly store: Store;
}

/** Without a run, it has no links. */
export function FindingCard({ finding, run, store }: Partial<Props> & { readonly finding: Finding }): VNode {
  const { severity, rule, app, title, count, message, advice, evidence, timeMs } = finding;
  const subject = run?.subjectWith(finding);
  const untimed = subject?.client.untimed;
  const own = subject?.parts.surfaceKey === finding.surfaceKey ? subject : undefined;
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
      <p>{message}</p>
      <p class="muted">{advice}</p>
      <div class="links">
        {store && own && <FrameLinks frames={frames} window={own.key} store={store} />}
        {store && subject && frames.length === 0 && (
          <PlaceLink place={{ window: subject.key, atMs, finding: findingKey(finding) }} store={store}>
            Show on the timeline
          </PlaceLink>
        )}
        {evidence.length > 0 && (
          <details>
            <summary>{counted(evidence.length, 'message')}</summary>
            <MessageTable messages={evidenceRows(evidence)} untimed={untimed} />
          </details>
        )}
      </div>
    </article>
  );
}

export function Findings({ run, store }: Props): VNode {
  const [all, setAll] = useState(false);
  const { findings } = run;
  const shown = all ? findings : findings.slice(0, SHOWN_AT_FIRST);
  return (
    <section aria-label="Findings">
      {shown.map((finding) => (
        <FindingCard
          key={`${finding.client} ${findingKey(finding)}`}
          finding={finding}
          run={run}
          store={store}
        />
      ))}
      {findings.length > SHOWN_AT_FIRST && (
        <button onClick={() => setAll(!all)}>
          {all ? 'Show fewer' : `Show all ${counted(findings.length, 'finding')}`}
        </button>
      )}
    </section>
  );
}

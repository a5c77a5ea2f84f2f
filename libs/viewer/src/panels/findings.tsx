import type { Finding } from '@wlhax/model';
import { counted, formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Run } from '../run/run';
import type { Store } from '../store';
import { seconds, verdictLabel } from '../words';
import { MessageTable } from './message-table';
import { PlaceLink } from './place-link';

/** More would push the timeline far down the page. */
const SHOWN_AT_FIRST = 5;
const WORST_LINKED = 3;

interface Props {
  readonly run: Run;
  readonly store: Store;
}

function Card({ finding, run, store }: Props & { readonly finding: Finding }): VNode {
  const { severity, rule, app, count, message, advice, evidence, timeMs, object } = finding;
  const surfaceId = Number(/^wl_surface#(\d+)$/.exec(object ?? '')?.[1]);
  const subject = run.subjectOf(finding.client, surfaceId);
  const worst =
    rule === 'stutter' && subject?.surface?.id === surfaceId ? subject.worst.slice(0, WORST_LINKED) : [];
  return (
    <article class={`finding ${severity}`}>
      <h3>
        <span class="badge">{severity}</span> {rule}{' '}
        <span class="muted">
          {app}, from {seconds(timeMs)}
          {count > 1 && `, ${formatCount(count)} times`}
        </span>
      </h3>
      <p>{message}</p>
      <p class="muted">{advice}</p>
      <div class="links">
        {worst.map((late) => (
          <PlaceLink place={{ window: late.window, frame: late.sequence }} store={store}>
            {formatMs(late.intervalMs)} at {seconds(late.timeMs, 2)} ({verdictLabel(late)})
          </PlaceLink>
        ))}
        {subject && worst.length === 0 && (
          <PlaceLink place={{ window: subject.key, atMs: evidence.at(-1)?.timeMs ?? timeMs }} store={store}>
            Show on the timeline
          </PlaceLink>
        )}
        {evidence.length > 0 && (
          <details>
            <summary>{counted(evidence.length, 'message')}</summary>
            <MessageTable
              messages={evidence.map((row) => [row.timeMs, row.direction === 'request' ? 1 : 0, row.text])}
            />
          </details>
        )}
      </div>
    </article>
  );
}

export function Findings({ run, store }: Props): VNode {
  const [all, setAll] = useState(false);
  const { findings } = run.report;
  const shown = all ? findings : findings.slice(0, SHOWN_AT_FIRST);
  return (
    <section aria-label="Findings">
      {shown.map((finding) => (
        <Card
          key={`${finding.client} ${finding.rule} ${finding.object}`}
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

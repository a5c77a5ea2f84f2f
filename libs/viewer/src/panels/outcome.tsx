import type { BudgetReport } from '@wlhax/exporters/page-data';
import { verdictSentence } from '@wlhax/model/frame';
import { formatMs, formatTally } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { pacingOf } from '../run/pacing';
import type { Run } from '../run/run';
import type { Store } from '../store';
import { seconds } from '../words';
import { PlaceLink } from './place-link';

/** More would push all else off the screen. The findings and the table of windows have the rest. */
const MAX_LISTED = 3;

const STATUSES = {
  ok: ['fine', 'No problem found'],
  warning: ['warning', 'Warning'],
  failed: ['error', 'Failed'],
} as const;

interface Props {
  readonly run: Run;
  readonly store: Store;
}

function Budgets({
  budgets,
  running,
}: {
  readonly budgets: readonly BudgetReport[];
  readonly running: boolean;
}): VNode {
  return (
    <section class="budgets scroll" aria-label="Budgets">
      <table>
        <tbody>
          {budgets.map(({ budget, held, value, detail }) => {
            const waiting = running && !held && value === undefined;
            return (
              <tr class={held ? 'fine' : waiting ? 'info' : 'error'}>
                <th scope="row">
                  budget <code>{budget}</code>
                </th>
                <td class="toned">{held ? '✓ held' : waiting ? 'not measured yet' : '✕ broken'}</td>
                <td class="text">{detail}</td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}

function Hangs({ run, store }: Props): VNode {
  const hung = run.subjects.filter(({ condition }) => condition === 'hung').slice(0, MAX_LISTED);
  return (
    <>
      {hung.map(
        ({ key, client, surface, parts: { hang } }) =>
          hang && (
            <p class="hang">
              <PlaceLink place={{ window: key }} store={store}>
                {client.app} {surface?.title && `“${surface.title}”`}
              </PlaceLink>
              : A frame was owed for {formatMs(hang.timeMs - hang.sinceMs)} and never came.{' '}
              {verdictSentence(hang)}
            </p>
          ),
      )}
    </>
  );
}

function notesOf({
  report: { notes, clientsLeftOut, findingsLeftOut },
  words: { simulated },
}: Run): string[] {
  const leftOut = formatTally({ 'ended clients': clientsLeftOut, findings: findingsLeftOut });
  return [
    ...(simulated ? [`Simulated by wlhax: ${simulated}.`] : []),
    ...notes,
    ...(leftOut ? [`Left out: ${leftOut}.`] : []),
  ];
}

/** Whether the run went well, and what it was held against. */
export function Outcome({ run, store }: Props): VNode {
  const { report, origin, state } = run;
  const { outcome, budgets, clients } = report;
  const [first, ...others] = outcome.reasons;
  const empty = clients.length === 0 && state === 'live';
  const [tone, word] = empty && !first ? ['info', 'No client yet'] : STATUSES[outcome.status];
  return (
    <>
      <header class={tone}>
        <h1>{first ? `${word} · ${first}` : word}</h1>
        {others.length > 0 && (
          <ul class="toned">
            {others.map((reason) => (
              <li>{reason}</li>
            ))}
          </ul>
        )}
        <Hangs run={run} store={store} />
        <p>
          {!empty && pacingOf(report)}{' '}
          <span class="commands">
            {run.words.endings
              .slice(-MAX_LISTED)
              .map(([text, endedMs]) => `${text} at ${seconds(endedMs)}. `)}
          </span>
        </p>
      </header>
      {origin.display && state === 'live' && clients.every(({ ending }) => ending) && (
        <p class="note">
          To see an app here, start it through wlhax: <code>WAYLAND_DISPLAY={origin.display} your-app</code>
        </p>
      )}
      {notesOf(run).map((note) => (
        <p class="note">{note}</p>
      ))}
      {budgets && <Budgets budgets={budgets} running={state === 'live'} />}
    </>
  );
}

import type { BudgetReport } from '@wlhax/exporters/page-data';
import { verdictSentence } from '@wlhax/model/frame';
import { formatMs, formatCounts } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { pacingOf } from '../run/pacing';
import type { RunModel } from '../run/run-model';
import type { Store } from '../store';
import { seconds, shellWord } from '../text';
import { SelectionLink } from './selection-link';

/** More would push all else off the screen. The findings and the table of windows have the rest. */
const MAX_LISTED = 3;

const STATUSES = {
  ok: ['fine', 'No problem found'],
  warning: ['warning', 'Warning'],
  failed: ['error', 'Failed'],
} as const;

interface Props {
  readonly run: RunModel;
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
  const hung = run.windows.filter(({ condition }) => condition === 'hung').slice(0, MAX_LISTED);
  return (
    <>
      {hung.map(
        ({ key, client, surface, parts: { hang } }) =>
          hang && (
            <p class="hang">
              <SelectionLink selection={{ window: key }} view={[hang.sinceMs, hang.timeMs]} store={store}>
                {client.app} {surface?.title && `“${surface.title}”`}
              </SelectionLink>
              : A frame was overdue by {formatMs(hang.timeMs - hang.sinceMs)} and never came.{' '}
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
}: RunModel): string[] {
  const leftOut = formatCounts({ 'ended clients': clientsLeftOut, findings: findingsLeftOut });
  return [
    ...(simulated ? [`Simulated by wlhax: ${simulated}.`] : []),
    ...notes,
    ...(leftOut ? [`Left out: ${leftOut}.`] : []),
  ];
}

/** The outcome of the run, and its budgets. */
export function OutcomePanel({ run, store }: Props): VNode {
  const { report, origin, state } = run;
  const { outcome, budgets, clients } = report;
  const [first, ...others] = outcome.reasons;
  const empty = clients.length === 0 && state === 'live';
  const [tone, word] = empty && !first ? ['info', 'No client yet'] : STATUSES[outcome.status];
  return (
    <>
      {report.holdsPictures && (
        <p class="note warning">This page holds pictures of the app’s windows, which can show typed text.</p>
      )}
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
      {origin.display && store.connection.live && clients.every(({ ending }) => ending) && (
        <p class="note">
          To see an app here, start it through wlhax:{' '}
          <code>WAYLAND_DISPLAY={shellWord(origin.display)} your-app</code>
        </p>
      )}
      {notesOf(run).map((note) => (
        <p class="note">{note}</p>
      ))}
      {budgets && <Budgets budgets={budgets} running={state === 'live'} />}
    </>
  );
}

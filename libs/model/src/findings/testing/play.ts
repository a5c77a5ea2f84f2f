import { Model } from '../../model';
import { scene } from '../../testing/scene';

export function repeat(times, action) {
  for (let index = 0; index < times; index++) action(index);
}

/** Plays a script for one client, and ends its record. With `log`, that is the client's own log. */
export function play(script, { log = false, ...info } = {}) {
  const played = scene();
  if (log) played.model = new Model(() => undefined, true);
  const client = played.client(info);
  script(client);
  client.disconnect();
  expect(client.state.incomplete).toBeUndefined();
  return played.findings;
}

/**
 * Each row is a finding, as `severity rule`, words of its sentence, and a script that is given a window which is shown.
 * The script has the fault if `bad`, and is else its near miss.
 */
export function firesAndMisses(rows: [string, RegExp, (w, bad: boolean) => unknown, object?][]) {
  describe.each(rows.map(([finding, words, script, options]) => ({ finding, words, script, options })))(
    '$finding $words',
    ({ finding, words, script, options }) => {
      const [severity, rule] = finding.split(' ');
      const run = (bad) => play((client) => script(client.toplevel().show(), bad), options);

      it('fires', () => {
        expect(run(true)).toMatchObject([{ severity, rule, message: expect.stringMatching(words) }]);
      });

      it('lets the near miss pass', () => {
        expect(run(false)).toEqual([]);
      });
    },
  );
}

import { needsWindow } from '../check-info';
import { edit } from '../edit';
import { changeScale, parseScale } from './output-scale';

const always = (): boolean => true;

export const scale = edit(
  'scale',
  (wanted: number, connection) => changeScale(connection, wanted, always, always),
  {
    noEffect: 'that is the real scale, or the app uses no protocol that has one',
    summary: 'give every output that scale',
    value: { form: 'N', parse: parseScale, choices: ['1', '1.25', '1.5', '2', '3'] },
    // One scale is there from the start, and the others arrive while the window is shown.
    check: {
      values: () => ['1.25', '1.5', '2'],
      skip: needsWindow,
      startsWithApp: (value) => value === 1.25,
    },
  },
);

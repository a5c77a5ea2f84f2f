import { drop, edit, pass } from '../edit';
import { interfaceName } from '../values';

export const hide = edit(
  'hide',
  (hidden: string, connection) => ({
    start: () => connection.globals(hidden).forEach((global) => connection.withdraw(global)),
    'wl_registry.global': (global) => (global.interface === hidden ? drop : pass),
    stop: () => connection.globals(hidden).forEach((global) => connection.offer(global)),
  }),
  {
    summary: 'do not offer that global',
    value: { form: 'INTERFACE', parse: interfaceName },
    repeatable: true,
  },
);

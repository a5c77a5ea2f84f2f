import { change, edit, pass } from '../edit';
import { interfaceName } from '../values';
import { desktopsWith, oldestVersion } from './desktop';

interface Limit {
  readonly name: string;
  readonly highest: number;
}

function parse(text: string): Limit {
  const [, name, highest] = /^(.*):([1-9]\d{0,8})$/.exec(text) ?? [];
  if (!highest) throw new SyntaxError('write it like version=wl_seat:5, with a version of 1 or more');
  return { name: interfaceName(name), highest: Number(highest) };
}

/** A global's version never changes, so this affects only the registries that are created while it is on. */
export const version = edit(
  'version',
  ({ name, highest }: Limit) => ({
    'wl_registry.global': (global) =>
      global.interface === name && global.version > highest ? change({ version: highest }) : pass,
  }),
  {
    summary: 'offer that global at version N at most',
    value: { form: 'INTERFACE:N', parse },
    noEffect: 'no higher version was announced while it was on',
    repeatable: true,
    check: {
      values: ({ bound }) =>
        [...bound]
          .sort(([a], [b]) => a.localeCompare(b))
          .flatMap(([name, used]) =>
            [...new Set([oldestVersion(name), 1])].flatMap((lower) =>
              lower < used ? `${name}:${lower}` : [],
            ),
          ),
      desktops: ({ name, highest }) => desktopsWith(name, (version) => version > 0 && version <= highest),
      changesGlobals: true,
    },
  },
);

import { COMMANDS } from '../commands';
import { styled } from '../line';
import { leaf, type Node } from '../tree';

const KEYS = [
  ['j k ↓ ↑ wheel', 'move; PgUp PgDn by a page; g G to the ends'],
  ['1-9 h l ← → Tab', 'change tab; Esc goes to Connections'],
  ['Enter Space click', 'open a client or a frame, or fold; Space pauses Messages'],
  ['m', "the messages of the row's object; Esc goes back"],
  ['Enter on a buffer', 'go to its surface'],
  ['/', 'search this tab for text; in Messages also for patterns:'],
  ['', 'xdg_*, wl_surface#12, !.frame, .button(state=pressed)'],
  ['a', 'also show the connections that never sent a message'],
  ['< > r', 'sort Connections or Frames by another column; reverse'],
  [':', 'command; Tab completes, ↑ ↓ recall'],
  ['Ctrl-Z  Ctrl-C', 'suspend (clients pause); quit'],
];

export function helpView(): Node[] {
  const row = ([keys, text]: readonly string[]): Node =>
    leaf(keys, [styled('accent', keys.padEnd(18)), text]);
  return [
    leaf('keys', [styled('bold', 'Keys')]),
    ...KEYS.map(row),
    leaf('gap', []),
    leaf('commands', [styled('bold', 'Commands')]),
    ...COMMANDS.map(({ name, argument = '', help }) => row([`:${name} ${argument}`, help])),
  ];
}

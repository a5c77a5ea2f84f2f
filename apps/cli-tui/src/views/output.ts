import type { Child } from '@wlhax/runner';
import { pack, styled } from '../line';
import { category, leaf, paragraph, type Node } from '../tree';

function childNode(child: Child, index: number, { length }: readonly Child[]): Node {
  const { argv, exit } = child;
  return {
    key: `${length - index} ${argv[0]}`,
    open: index === 0 || Boolean(exit?.status),
    line: () => [
      styled('bold', argv[0]),
      styled(exit?.status ? 'bad' : 'dim', ` ${exit?.text ?? 'is running'}`),
      styled('dim', argv.length > 1 ? ` · ${argv.join(' ')}` : ''),
    ],
    children(width) {
      const rows = child.lastOutput().flatMap((line) => pack([line], '', width));
      return rows.length > 0
        ? rows.map((row, at) => leaf(String(at), [row]))
        : [leaf('none', [styled('dim', 'no output')])];
    },
  };
}

/** wlhax's own notes in full, and what the apps that were started here have printed. */
export function outputView(notes: readonly string[], children: readonly Child[]): Node[] {
  const nodes = [
    ...category('Notes', notes.length, true, (width) =>
      notes.flatMap((note, index) => paragraph(String(index), note.replaceAll('\n', ' '), width)),
    ),
    ...children.map(childNode),
  ];
  return nodes.length > 0 ? nodes : [leaf('none', ['No notes, and no app was started from here.'])];
}

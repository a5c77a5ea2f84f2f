import type { Surface } from '@wlhax/model';
import type { LateEntry } from './frame-log';
import { fit, pack, styled, type Line, type Style } from './line';
import type { ObjectSelector } from './message-query';
import { found } from './views/context';

/** A row of a tab. Both functions are lazy: a tab may have 50,000 rows, of which a screenful is drawn. */
export interface Node {
  /** Unique among its siblings, and stable across redraws. */
  readonly key: string;
  line(width: number): Line;
  children?(width: number): readonly Node[];
  /** The initial state, until the user folds or unfolds the row. */
  readonly open?: boolean;
  /** Enter opens this client's tab. */
  readonly client?: number;
  /** Enter goes to this surface's row. */
  readonly leadsTo?: Surface;
  /** `m` shows the messages of this client and this object, also from the rows under this one. */
  readonly owner?: number;
  readonly object?: ObjectSelector;
  /** What the frame graph shows while the cursor is on this row or under it. */
  readonly surface?: Surface;
  readonly entry?: LateEntry;
  /** Rebuilds this row for another width. `freeze` keeps it, so it must work after the client has ended. */
  reflow?(width: number): readonly Node[];
}

export type Fact = string | false | undefined;

export function leaf(key: string, line: Line): Node {
  return { key, line: () => line };
}

/** Short facts side by side, on as many rows as they need. */
export function facts(key: string, list: readonly Fact[], width: number, object?: ObjectSelector): Node[] {
  const known = list.filter((fact): fact is string => Boolean(fact));
  const reflow = (room: number): Node[] => facts(key, known, room, object);
  return pack(known, ' · ', width).map((text, index) => ({
    ...leaf(`${key} ${index}`, [text]),
    reflow,
    object,
  }));
}

export function paragraph(key: string, text: string, width: number, style?: Style): Node[] {
  return pack(text.split(' '), ' ', width).map((row, index) =>
    leaf(`${key} ${index}`, [style ? styled(style, row) : row]),
  );
}

/** A heading that folds. None for an empty category. */
export function category(
  title: string,
  count: number,
  open: boolean,
  children: (width: number) => readonly Node[],
  note = '',
): Node[] {
  return count === 0
    ? []
    : [
        {
          key: title,
          open,
          children,
          line: () => [styled('bold', title), styled('dim', ` ${count}${note && ` · ${note}`}`)],
        },
      ];
}

/** The rows that match the search, with their ancestors unfolded. */
export function searched(nodes: readonly Node[], search: string, width: number): Node[] {
  return nodes.flatMap((node) => {
    if (
      found(search, [
        fit(node.line(width), Infinity)
          .map(({ text }) => text)
          .join(''),
      ])
    )
      return node;
    const inner = searched(node.children?.(width) ?? [], search, width);
    // Under another key, since the user may have folded it.
    return inner.length > 0 ? { ...node, key: `/${node.key}`, open: true, children: () => inner } : [];
  });
}

/** Snapshots the rows, up to the budget. The copy still wraps to the current width. */
export function freeze(nodes: readonly Node[], budget: { rows: number }): (width: number) => Node[] {
  const kept = nodes.slice(0, Math.max(0, budget.rows));
  budget.rows -= kept.length;
  const parts = kept.map((node): ((width: number) => readonly Node[]) => {
    if (node.reflow) return node.reflow;
    const { key, open, surface, leadsTo } = node;
    const object = node.object && { interface: node.object.interface, id: node.object.id };
    const children = node.children && freeze(node.children(Infinity), budget);
    const copy = { ...leaf(key, node.line(Infinity)), open, surface, leadsTo, object, children };
    return () => [copy];
  });
  const more = nodes.length - kept.length;
  const rest = more > 0 ? [leaf('more', [styled('dim', `${more} more were not kept`)])] : [];
  return (width) => [...parts.flatMap((part) => part(width)), ...rest];
}

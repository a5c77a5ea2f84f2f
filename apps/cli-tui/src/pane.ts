import type { Surface } from '@wlhax/model';
import { highlight, styled, type Line } from './line';
import type { Node } from './tree';

const INDENT = 2;
const MAX_FOLDS = 1000;

interface Row {
  readonly node: Node;
  readonly parent: Row | undefined;
  readonly depth: number;
  readonly open: boolean;
}

function pathOf({ node, parent }: Row): string {
  return parent ? `${pathOf(parent)}/${node.key}` : node.key;
}

/** A tree on the screen: its folds, its cursor and how far it is scrolled. */
export class Pane {
  cursor = 0;
  /** The user has chosen a row. Until then the cursor stays at the top, whatever comes there. */
  anchored = false;
  private top = 0;
  private rows: Row[] = [];
  private height = 1;
  /** The selected row has just been unfolded. */
  private revealing = false;
  private readonly folds = new Map<string, boolean>();

  get selected(): Node | undefined {
    return this.rows.at(this.cursor)?.node;
  }

  get length(): number {
    return this.rows.length;
  }

  /** Nothing is unfolded. */
  get flat(): boolean {
    return !this.rows.some(({ open }) => open);
  }

  /** The selected row and its ancestors, the innermost first. */
  get ancestry(): Node[] {
    const nodes: Node[] = [];
    for (let row = this.rows.at(this.cursor); row; row = row.parent) nodes.push(row.node);
    return nodes;
  }

  /** Such as `12/80`; empty while everything is in view. */
  get position(): string {
    return this.rows.length > this.height ? `${this.cursor + 1}/${this.rows.length}` : '';
  }

  /** The cursor stays on its row while others come and go. */
  setNodes(nodes: readonly Node[], width: number): void {
    const before = this.anchored ? this.rows.at(this.cursor) : undefined;
    this.rows = [];
    this.flatten(nodes, undefined, width);
    const same = (row: Row | undefined): boolean =>
      row?.node.key === before?.node.key && (!row || !before || pathOf(row) === pathOf(before));
    const found = before && !same(this.rows.at(this.cursor)) ? this.rows.findIndex(same) : -1;
    if (found >= 0) this.top += found - this.cursor;
    this.cursor = Math.max(0, Math.min(this.rows.length - 1, found >= 0 ? found : this.cursor));
    if (this.revealing) this.reveal();
  }

  moveTo(index: number): void {
    this.cursor = Math.max(0, Math.min(this.rows.length - 1, index));
    this.anchored = this.cursor > 0;
  }

  page(direction: 1 | -1): void {
    this.scroll(direction * Math.max(1, this.height - 1));
  }

  scroll(rows: number): void {
    this.top += rows;
    this.moveTo(this.cursor + rows);
  }

  /** Returns whether there is a row at that line of the screen. */
  pointAt(line: number): boolean {
    if (line < 0 || line >= this.height || this.top + line >= this.rows.length) return false;
    this.cursor = this.top + line;
    this.anchored = true;
    return true;
  }

  /** Unfolds the ancestors of a surface's row, and selects it. Returns whether there is such a row. */
  goTo(surface: Surface, nodes: readonly Node[], width: number): boolean {
    const unfold = (level: readonly Node[], prefix: string): boolean =>
      level.some((node) => {
        if (node.surface === surface) return true;
        const path = prefix + node.key;
        const leads = (prefix === '' || node.surface) && unfold(node.children?.(width) ?? [], `${path}/`);
        if (leads) this.folds.set(path, true);
        return leads;
      });
    if (!unfold(nodes, '')) return false;
    this.setNodes(nodes, width);
    this.moveTo(this.rows.findIndex(({ node }) => node.surface === surface));
    this.reveal();
    return true;
  }

  /** Folds or unfolds the row; on a row with no children, folds its parent. */
  toggle(): void {
    const selected = this.rows.at(this.cursor);
    const row = selected?.node.children ? selected : selected?.parent;
    if (!row) return;
    if (this.folds.size >= MAX_FOLDS) this.folds.clear();
    this.folds.set(pathOf(row), !row.open);
    this.cursor = this.rows.indexOf(row);
    this.anchored = true;
    this.revealing = !row.open;
  }

  /** @param marked Shows the cursor. */
  lines(width: number, height: number, marked: boolean): Line[] {
    this.height = height;
    this.top = Math.max(
      0,
      this.cursor - height + 1,
      Math.min(this.top, this.cursor, this.rows.length - height),
    );
    return this.rows.slice(this.top, this.top + height).map(({ node, depth, open }, index) => {
      const marker = styled('dim', node.children ? (open ? '▾ ' : '▸ ') : '  ');
      const line = [' '.repeat(depth * INDENT), marker, ...node.line(width - (depth + 1) * INDENT)];
      return marked && this.top + index === this.cursor ? highlight(line, width) : line;
    });
  }

  /** Scrolls the selected row's children into view, without scrolling the row itself out. */
  private reveal(): void {
    const { rows, cursor } = this;
    let end = cursor + 1;
    while (end < rows.length && rows[end].depth > rows[cursor].depth) end++;
    this.top = Math.max(this.top, Math.min(cursor, end - this.height));
    this.revealing = false;
  }

  private flatten(nodes: readonly Node[], parent: Row | undefined, width: number): void {
    const depth = parent ? parent.depth + 1 : 0;
    const prefix = parent ? `${pathOf(parent)}/` : '';
    for (const node of nodes) {
      const open = node.children !== undefined && (this.folds.get(prefix + node.key) ?? node.open === true);
      const row = { node, parent, depth, open };
      this.rows.push(row);
      if (open) this.flatten(node.children?.(Math.max(10, width - (depth + 2) * INDENT)) ?? [], row, width);
    }
  }
}

import { cell, styled, type Line, type Span } from './line';

export interface Column<Row> {
  readonly title: string;
  /** The minimum width, without the space that follows. */
  readonly width: number;
  /** It takes spare room up to this width. */
  readonly maxWidth?: number;
  /** The column is shown only in a table at least this wide. */
  readonly from?: number;
  /** Text is left-aligned and sorts ascending. Numbers are right-aligned and sort descending. */
  readonly text?: boolean;
  /** Undefined where it is not known, which sorts last. A column without it does not sort. */
  value?(row: Row): number | string | undefined;
  show(row: Row, width: number): Span | string | Line;
}

/** The sort order that the user chose. */
export interface SortOrder {
  /** A column's title. */
  sortBy: string;
  reversed: boolean;
}

/** Columns, laid out for one width. */
export class Table<Row> {
  private readonly shown: readonly { readonly column: Column<Row>; readonly width: number }[];

  constructor(
    private readonly columns: readonly Column<Row>[],
    private readonly sortOrder: SortOrder,
    width: number,
  ) {
    const fitting = columns.filter(({ from = 0, title }) => width >= from || title === sortOrder.sortBy);
    let spare = Math.max(0, width + 1 - fitting.reduce((sum, column) => sum + column.width + 1, 0));
    let growing = fitting.filter(({ maxWidth }) => maxWidth).length;
    this.shown = fitting.map((column) => {
      const extra = column.maxWidth
        ? Math.min(column.maxWidth - column.width, Math.floor(spare / growing--))
        : 0;
      spare -= extra;
      return { column, width: column.width + extra };
    });
  }

  /** The titles by which it can be sorted, from the left. */
  get sortable(): string[] {
    return this.shown.filter(({ column }) => column.value).map(({ column }) => column.title);
  }

  /** The arrow goes where there is room, which for a title as wide as its column is the space after it. */
  heading(): Line {
    const { sortBy, reversed } = this.sortOrder;
    return this.shown.flatMap(({ column: { title, text = false }, width }, index) => {
      const mark = title !== sortBy ? ' ' : text === reversed ? '▼' : '▲';
      const before = !text && title.length < width;
      const label = (before ? (mark + title).padStart(width) : title + mark).padEnd(width + 1);
      return styled(
        title === sortBy ? 'bold' : 'dim',
        index < this.shown.length - 1 ? label : label.trimEnd(),
      );
    });
  }

  /** The sortable column at that screen column. */
  titleAt(place: number): string | undefined {
    let end = 0;
    const column = this.shown.find(({ width }) => place < (end += width + 1))?.column;
    return column?.value && column.title;
  }

  sorted(rows: readonly Row[]): Row[] {
    const { sortBy, reversed } = this.sortOrder;
    const column = this.columns.find(({ title }) => title === sortBy);
    const sign = (column?.text ?? false) === reversed ? -1 : 1;
    return rows
      .map((row) => ({ row, value: column?.value?.(row) }))
      .sort(({ value: a }, { value: b }) => {
        if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
        return a === b ? 0 : a < b ? -sign : sign;
      })
      .map(({ row }) => row);
  }

  /**
   * The last column extends to the edge.
   * @param blank Titles of columns whose room goes to the next.
   */
  line(row: Row, blank: readonly string[] = []): Line {
    return this.shown.flatMap(({ column, width }, index): Line => {
      if (blank.includes(column.title)) return [];
      const shown = column.show(row, width);
      if (typeof shown !== 'string' && !('text' in shown)) return [...shown, ' '];
      if (index === this.shown.length - 1) return [shown];
      const { text, style } = typeof shown === 'string' ? { text: shown, style: undefined } : shown;
      return [...cell(column.text ? text : text.padStart(width), width, style), ' '];
    });
  }
}

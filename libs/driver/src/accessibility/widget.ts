import type { Rectangle } from '@wlhax/model';
import type { Bus, BusObject } from '../bus';
import { ariaRole, ATSPI_ROLE, NAMED_BY_CONTENT, type Role } from './roles';

export const ACCESSIBLE = 'org.a11y.atspi.Accessible';
const STATES = { checked: 4, enabled: 8, focused: 12, sensitive: 24, showing: 25 } as const;
const LABELLED_BY = 2;
const WINDOW_COORDINATES = 1;

/** A widget that was showing when the tree was read. Its name and its text are fetched on demand. */
export class Widget {
  readonly role: Role | undefined;
  children: readonly Widget[] = [];
  private fetchedName: Promise<string> | undefined;
  private fetchedText: Promise<string | undefined> | undefined;

  /** @param toolkit Such as `gtk 3.24.49`. */
  constructor(
    private readonly bus: Bus,
    readonly object: BusObject,
    readonly toolkit: string,
    readonly parent: Widget | undefined,
    readonly atspiRole: number,
    private readonly states: number,
  ) {
    this.role = ariaRole(atspiRole, parent?.atspiRole);
  }

  /** The nearest first. The last is its window. */
  get ancestors(): Widget[] {
    return this.parent ? [this.parent, ...this.parent.ancestors] : [];
  }

  /** Itself, and all inside it, in the order of the tree. */
  get subtree(): Widget[] {
    return [this, ...this.children.flatMap(({ subtree }) => subtree)];
  }

  get enabled(): boolean {
    return this.is('enabled') || this.is('sensitive');
  }

  is(state: keyof typeof STATES): boolean {
    return (this.states & (1 << STATES[state])) !== 0;
  }

  /** As ARIA computes it: its own name, or else its label's, or else the text inside it. */
  name(): Promise<string> {
    return (this.fetchedName ??= this.fetchName().then((name) => name.replace(/\s+/g, ' ').trim()));
  }

  /** Undefined if it has no text. */
  text(): Promise<string | undefined> {
    return (this.fetchedText ??=
      this.atspiRole === ATSPI_ROLE.password ? Promise.resolve(undefined) : textOf(this.bus, this.object));
  }

  async extents(): Promise<Rectangle> {
    const [x, y, width, height] = await this.bus.call<number[]>(
      this.object,
      'org.a11y.atspi.Component.GetExtents',
      'u',
      WINDOW_COORDINATES,
    );
    return { x, y, width, height };
  }

  private async fetchName(): Promise<string> {
    const { bus, object, role } = this;
    const own = await bus.get<string>(object, ACCESSIBLE, 'Name');
    if (own || !role) return own;
    const relations = await bus.call<[number, BusObject[]][]>(object, `${ACCESSIBLE}.GetRelationSet`);
    const labels = relations.find(([type]) => type === LABELLED_BY)?.[1] ?? [];
    // The label of a GTK 4 menu item has a text, but no name.
    const nameOf = async (label: BusObject): Promise<string> =>
      (await bus.get<string>(label, ACCESSIBLE, 'Name')) || ((await textOf(bus, label)) ?? '');
    const labelled = (await Promise.all(labels.map((label) => nameOf(label).catch(() => '')))).join(' ');
    if (labelled.trim() || !NAMED_BY_CONTENT.test(role)) return labelled;
    const inside = this.subtree.filter((one) => one.role === 'label');
    return (await Promise.all(inside.map((label) => label.name()))).join(' ');
  }
}

async function textOf(bus: Bus, object: BusObject): Promise<string | undefined> {
  // GTK 3 prints a warning when a widget is asked for an interface that it lacks.
  const interfaces = await bus.call<string[]>(object, `${ACCESSIBLE}.GetInterfaces`);
  if (!interfaces.includes('org.a11y.atspi.Text')) return undefined;
  const length = await bus.get<number>(object, 'org.a11y.atspi.Text', 'CharacterCount');
  // U+FFFC stands for a child.
  return (await bus.call<string>(object, 'org.a11y.atspi.Text.GetText', 'ii', 0, length)).replaceAll(
    '\ufffc',
    '',
  );
}

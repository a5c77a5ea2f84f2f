import { closest, distance } from 'fastest-levenshtein';
import { quoted } from '@wlhax/wire';
import { ROLES, type Role } from './accessibility/roles';
import { describeWidget } from './accessibility/snapshot';
import type { Widget } from './accessibility/widget';
import { ActionError } from './action-error';

const MAX_LISTED = 12;

export type TextPattern = string | RegExp;

export interface Selector {
  /** As the script wrote it. */
  readonly text: string;
  /** What the listed widgets should resemble, if nothing matches. */
  readonly wanted: string;
  readonly role?: Role;
  select(widgets: readonly Widget[]): Promise<Widget[]>;
}

/** As in Playwright, a string matches any part, in any case, unless `exact` is set. */
function matches(text: string, pattern: TextPattern, exact = false): boolean {
  const spaced = (one: string): string => one.replace(/\s+/g, ' ').trim();
  if (typeof pattern !== 'string') return spaced(text).search(pattern) >= 0;
  return exact
    ? spaced(text) === spaced(pattern)
    : spaced(text).toLowerCase().includes(spaced(pattern).toLowerCase());
}

async function filter(
  widgets: readonly Widget[],
  test: (widget: Widget) => Promise<boolean>,
): Promise<Widget[]> {
  const results = await Promise.all(widgets.map((widget) => test(widget).catch(() => false)));
  return widgets.filter((_, index) => results[index]);
}

function innermost(found: readonly Widget[]): Widget[] {
  return found.filter((outer) => !found.some(({ ancestors }) => ancestors.includes(outer)));
}

const written = (pattern: TextPattern): string =>
  typeof pattern === 'string' ? quoted(pattern) : String(pattern);

export function byRole(role: Role, name?: TextPattern, exact?: boolean): Selector {
  if (!ROLES.includes(role))
    throw new ActionError(
      `there is no role ${quoted(String(role))}. The nearest is ${quoted(closest(String(role), ROLES))}.`,
    );
  return {
    text: `getByRole(${quoted(role)}${name === undefined ? '' : `, { name: ${written(name)} }`})`,
    wanted: String(name ?? ''),
    role,
    async select(widgets) {
      const found = await filter(
        widgets,
        async (widget) =>
          widget.role === role && (name === undefined || matches(await widget.name(), name, exact)),
      );
      // A GTK 4 menu button is a button inside a button.
      return role === 'button' ? innermost(found) : found;
    },
  };
}

/** The innermost widgets that show the text. What is in an editable field is not counted, as in Playwright. */
export function byText(pattern: TextPattern, exact?: boolean): Selector {
  const shows = async (widget: Widget): Promise<boolean> => {
    if (/^(textbox|window|dialog|document)$/.test(widget.role ?? '')) return false;
    const text = widget.role === 'label' ? undefined : await widget.text();
    return matches(text || (widget.role ? await widget.name() : ''), pattern, exact);
  };
  return {
    text: `getByText(${written(pattern)})`,
    wanted: String(pattern),
    async select(widgets) {
      return innermost(await filter(widgets, shows));
    },
  };
}

export function nth(selector: Selector, index: number): Selector {
  return {
    ...selector,
    text: `${selector.text}.nth(${index})`,
    select: async (widgets) => [(await selector.select(widgets)).at(index) ?? []].flat(),
  };
}

/** Lines for an error message: the widgets, with the nearest name first. */
export async function listWidgets(widgets: readonly Widget[], { wanted, role }: Selector): Promise<string[]> {
  const rows = await Promise.all(
    widgets
      .filter((widget) => widget.role)
      .map(async (widget) => {
        const name = (await widget.name().catch(() => '')).toLowerCase();
        const difference = distance(name, wanted.toLowerCase()) / Math.max(1, name.length, wanted.length);
        const rank = difference + (widget.role === role ? 0 : 0.1);
        return name === '' && widget.role !== role && widget.role !== 'textbox'
          ? []
          : { rank, line: `  ${await describeWidget(widget)}` };
      }),
  );
  const lines = rows
    .flat()
    .sort((a, b) => a.rank - b.rank)
    .map(({ line }) => line);
  return lines.length > MAX_LISTED
    ? [...lines.slice(0, MAX_LISTED), `  and ${lines.length - MAX_LISTED} more`]
    : lines;
}

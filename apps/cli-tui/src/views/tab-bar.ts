import { cell, lineWidth, styled, type Line, type Span } from '../line';
import { shortName, type ViewContext } from './context';

export type Tab = 'connections' | 'messages' | 'findings' | 'frames' | number;

const MAX_APP_WIDTH = 18;

/** The keys that pick the first tabs. */
const KEYS = '¹²³⁴⁵⁶⁷⁸⁹';

function label({ findings, frames, clients }: ViewContext, tab: Tab, index: number, active: boolean): Line {
  const mark = (text: string, style?: Span['style']): Line => [
    styled(active ? 'inverse' : 'accent', ` ${KEYS[index] ?? ''}`),
    { text: `${text} `, style: active ? 'inverse' : style },
  ];
  if (tab === 'frames')
    return frames.lateCount > 0 ? mark(`Frames ${frames.lateCount}`, 'warn') : mark('Frames');
  if (tab === 'connections') return mark('Connections');
  if (tab === 'messages') return mark('Messages');
  if (tab === 'findings') {
    const gravest = findings.at(0)?.severity;
    return mark(
      `Findings${gravest ? ` ${findings.length}` : ''}`,
      gravest === 'error' ? 'bad' : gravest === 'warning' ? 'warn' : undefined,
    );
  }
  const client = clients.find(({ id }) => id === tab);
  const name = client ? shortName(client) : '';
  return mark(
    `${index < KEYS.length ? ' ' : ''}${tab}:${cell(name, MAX_APP_WIDTH)[0].text}`,
    client?.ending && 'dim',
  );
}

/** Scrolls sideways to keep the open tab in view. */
export function tabBar(
  view: ViewContext,
  tabs: readonly Tab[],
  open: Tab,
  width: number,
): { line: Line; tabAt(column: number): Tab | undefined } {
  const labelAt = (index: number): Line => label(view, tabs[index], index, tabs[index] === open);
  let first = tabs.indexOf(open);
  for (
    let used = lineWidth(labelAt(first));
    first > 0 && (used += lineWidth(labelAt(first - 1))) <= width - 2;
  )
    first--;
  const line: (Span | string)[] = first > 0 ? [styled('dim', '←')] : [];
  const ends: number[] = [];
  for (let index = first; index < tabs.length; index++) {
    const end = lineWidth(line) + lineWidth(labelAt(index));
    if (end >= width && index > first) {
      line.push(styled('dim', '→'));
      break;
    }
    line.push(...labelAt(index));
    ends.push(end);
  }
  return {
    line,
    tabAt(column) {
      const index = ends.findIndex((end) => column < end);
      return first > 0 && column === 0 ? tabs[first - 1] : tabs.at(first + (index < 0 ? ends.length : index));
    },
  };
}

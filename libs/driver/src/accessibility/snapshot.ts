import type { Widget } from './widget';

/** Such as `button "Save"`. */
export async function describeWidget(widget: Widget): Promise<string> {
  const name = await widget.name().catch(() => '');
  const states = [widget.is('checked') && ' [checked]', !widget.enabled && widget.parent && ' [disabled]'];
  return `${widget.role}${name && ` ${JSON.stringify(name)}`}${states.filter(Boolean).join('')}`;
}

/** The widgets as a YAML list, as Playwright prints it. Widgets that only lay others out are left out. */
export async function snapshotLines(widgets: readonly Widget[], parentName = ''): Promise<string[]> {
  const blocks = widgets.map(async (widget) => {
    if (!widget.role) return snapshotLines(widget.children, parentName);
    const name = await widget.name().catch(() => '');
    if (/^(label|img|group)$/.test(widget.role) && (name === '' || name === parentName))
      return snapshotLines(widget.children, parentName);
    const inside = await snapshotLines(widget.children, name);
    return [
      `- ${await describeWidget(widget)}${inside.length > 0 ? ':' : ''}`,
      ...inside.map((line) => `  ${line}`),
    ];
  });
  return (await Promise.all(blocks)).flat();
}

import { accessibilityService } from '@wlhax/runner';
import { ActionError } from '../action-error';
import { Bus, type BusObject } from '../bus';
import { QtMenus } from './qt-menus';
import { ACCESSIBLE, Widget } from './widget';

const LAUNCHER: BusObject = ['org.a11y.Bus', '/org/a11y/bus'];
const DESKTOP: BusObject = ['org.a11y.atspi.Registry', '/org/a11y/atspi/accessible/root'];
/** A long list is read only this far. */
const MAX_CHILDREN = 500;
const MAX_DEPTH = 100;

/** The variables with which toolkits publish their widgets. */
export const ACCESSIBILITY_ON: NodeJS.ProcessEnv = {
  QT_LINUX_ACCESSIBILITY_ALWAYS_ON: '1',
  GNOME_ACCESSIBILITY: '1',
  ACCESSIBILITY_ENABLED: '1',
  GTK_A11Y: undefined,
  NO_AT_BRIDGE: undefined,
};

/** Reads the apps' widgets through AT-SPI. */
export class AccessibilityTree {
  private bus: Promise<Bus> | undefined;
  private qtMenus: QtMenus | undefined;
  private readonly toolkits = new Map<string, Promise<string>>();

  constructor(private readonly sessionAddress: string) {}

  /** Starts the accessibility bus. A toolkit that waits to be asked publishes its widgets from then on. */
  connect(): Promise<Bus> {
    return (this.bus ??= this.open());
  }

  /** The windows that are showing, of every app on the bus. */
  async read(): Promise<Widget[]> {
    const bus = await this.connect();
    const windows = (await this.apps()).map(async ({ app, toolkit }) => {
      const own = await childrenOf(bus, app, toolkit, undefined);
      const menus = await showing(bus, (await this.qtMenus?.of(app)) ?? [], toolkit, undefined);
      if (menus.length === 0) return own;
      // A menu of the menu bar, or a submenu, is inside another widget too.
      const inside = new Set(
        [...own, ...menus].flatMap(({ subtree }) => subtree.slice(1).map(({ object }) => object[1])),
      );
      return [...own, ...menus.filter(({ object }) => !inside.has(object[1]))];
    });
    // An app or a widget may go away while it is being read.
    return (await Promise.all(windows.map((some) => some.catch(() => [])))).flat();
  }

  /** The apps on the bus. From the first call on, it follows the context menus of those that use Qt. */
  async apps(): Promise<{ app: BusObject; toolkit: string }[]> {
    const bus = await this.connect();
    const apps = (await bus.call<BusObject[]>(DESKTOP, `${ACCESSIBLE}.GetChildren`)).map(async (app) => {
      const toolkit = await this.toolkitOf(bus, app);
      if (toolkit.startsWith('qt')) await (this.qtMenus ??= new QtMenus(bus)).watch();
      return { app, toolkit };
    });
    return (await Promise.all(apps.map((one) => one.catch(() => [])))).flat();
  }

  async close(): Promise<void> {
    (await this.bus?.catch(() => undefined))?.close();
  }

  private async open(): Promise<Bus> {
    if (!accessibilityService())
      throw new ActionError(
        'finding a widget needs AT-SPI, which is not installed. Install the package "at-spi2-core".',
      );
    const session = await Bus.connect(this.sessionAddress);
    try {
      await session.setFlag(LAUNCHER, 'org.a11y.Status', 'IsEnabled');
      const bus = await Bus.connect(await session.call<string>(LAUNCHER, 'org.a11y.Bus.GetAddress'));
      await bus.call(DESKTOP, `${ACCESSIBLE}.GetChildren`);
      return bus;
    } finally {
      session.close();
    }
  }

  private toolkitOf(bus: Bus, app: BusObject): Promise<string> {
    const get = (property: string): Promise<string> => bus.get(app, 'org.a11y.atspi.Application', property);
    const toolkit =
      this.toolkits.get(app[0]) ??
      Promise.all(['ToolkitName', 'Version'].map(get)).then((parts) => parts.join(' ').toLowerCase());
    this.toolkits.set(app[0], toolkit);
    toolkit.catch(() => this.toolkits.delete(app[0]));
    return toolkit;
  }
}

async function childrenOf(
  bus: Bus,
  object: BusObject,
  toolkit: string,
  parent: Widget | undefined,
): Promise<Widget[]> {
  if (parent && parent.ancestors.length >= MAX_DEPTH) return [];
  const objects = await bus.call<BusObject[]>(object, `${ACCESSIBLE}.GetChildren`);
  return showing(bus, objects.slice(0, MAX_CHILDREN), toolkit, parent);
}

/** Reads those of the objects that are showing, with all that is inside them. */
async function showing(
  bus: Bus,
  objects: readonly BusObject[],
  toolkit: string,
  parent: Widget | undefined,
): Promise<Widget[]> {
  const children = objects.map(async (child) => {
    const [role, [states]] = await Promise.all([
      bus.call<number>(child, `${ACCESSIBLE}.GetRole`),
      bus.call<number[]>(child, `${ACCESSIBLE}.GetState`),
    ]);
    const widget = new Widget(bus, child, toolkit, parent, role, states);
    if (!widget.is('showing')) return [];
    widget.children = await childrenOf(bus, child, toolkit, widget);
    return [widget];
  });
  return (await Promise.all(children.map((child) => child.catch(() => [])))).flat();
}

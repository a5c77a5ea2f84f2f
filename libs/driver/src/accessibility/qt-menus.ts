import type { Bus, BusObject } from '../bus';
import { ATSPI_ROLE } from './roles';
import { ACCESSIBLE } from './widget';

const REGISTRY: BusObject = ['org.a11y.atspi.Registry', '/org/a11y/atspi/registry'];
const SHOWN = "interface='org.a11y.atspi.Event.Object',member='StateChanged',arg0='showing'";
const MAX_SHOWN = 64;

/** Qt leaves a context menu out of its tree of widgets, so one is known only from the event that it is shown. */
export class QtMenus {
  private readonly shown = new Map<string, { object: BusObject; isMenu?: boolean }>();
  private watching: Promise<void> | undefined;

  constructor(private readonly bus: Bus) {}

  /** Call only for Qt. Once anybody listens, GTK 3 sends events for every change, which slows it. */
  watch(): Promise<void> {
    const { bus, shown } = this;
    return (this.watching ??= bus
      .subscribe(SHOWN, (object) => {
        shown.delete(object.join());
        shown.set(object.join(), { object });
        if (shown.size > MAX_SHOWN) shown.delete([...shown.keys()][0]);
      })
      .then(() => bus.call(REGISTRY, `${REGISTRY[0]}.RegisterEvent`, 's', 'object:state-changed:showing')));
  }

  /** The menus that the app has lately shown or hidden. */
  async of([app]: BusObject): Promise<BusObject[]> {
    const entries = [...this.shown.values()].filter(({ object }) => object[0] === app);
    for (const entry of entries)
      entry.isMenu ??=
        (await this.bus.call(entry.object, `${ACCESSIBLE}.GetRole`).catch(() => 0)) === ATSPI_ROLE.popupMenu;
    return entries.flatMap(({ object, isMenu }) => (isMenu ? [object] : []));
  }
}

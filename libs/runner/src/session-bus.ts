/** A private D-Bus session bus for a headless compositor and its apps. */
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '@wlhax/sys';
import { locate } from './find-command';

const ACCESSIBILITY_SERVICE = 'org.a11y.Bus.service';

/** The file that lets D-Bus start the accessibility bus. Undefined if AT-SPI is not installed. */
export function accessibilityService(): string | undefined {
  return [...(process.env.XDG_DATA_DIRS ?? '').split(':').filter(Boolean), '/usr/local/share', '/usr/share']
    .map((folder) => join(folder, 'dbus-1/services', ACCESSIBILITY_SERVICE))
    .find((file) => existsSync(file));
}

export function requireBus(forWhat: string): void {
  if (!locate('dbus-daemon'))
    throw new UserError(`${forWhat} needs dbus-daemon, which is not installed.\nInstall the package "dbus".`);
}

/** The bus can start only the accessibility bus. Portals and other services would keep an app waiting. */
export function prepareBus(folder: string): { argv: string[]; socket: string; address: string } {
  const [config, services, socket] = ['bus.conf', 'services', 'bus'].map((name) => join(folder, name));
  const service = accessibilityService();
  mkdirSync(services);
  if (service) copyFileSync(service, join(services, ACCESSIBILITY_SERVICE));
  const address = `unix:path=${socket.replace(/[^\w/.-]/gu, (one) => Buffer.from(one).toString('hex').replace(/../g, '%$&'))}`;
  writeFileSync(
    config,
    `<busconfig><type>session</type><listen>${address}</listen><servicedir>services</servicedir><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`,
  );
  return { argv: ['dbus-daemon', '--nofork', `--config-file=${config}`], socket, address };
}

import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/;

export function isLoopback(address: string): boolean {
  return isIP(address) !== 0 && /^(::1$|(::ffff:)?127\.)/.test(address);
}

export interface Listening {
  /** As the user gave it. */
  readonly host: string;
  readonly onLoopback: boolean;
}

/**
 * Guards against DNS rebinding: any site can point one of its names at this machine, and its scripts could then read
 * the page. It cannot do that with an IP address, or with the machine's own name. Any port is accepted, so that a
 * tunnel works.
 */
function isOwnHost(header: string, { host, onLoopback }: Listening): boolean {
  const [, bracketed, plain] = HOST.exec(header) ?? [];
  const name: string | undefined = bracketed ?? plain;
  if (name === undefined) return false;
  if (name === 'localhost' || isLoopback(name) || name === host.toLowerCase()) return true;
  const machine = hostname().toLowerCase();
  return !onLoopback && (isIP(name) !== 0 || name === machine || name === `${machine}.local`);
}

/** Undefined if the request is allowed. */
export function whyRefused({ headers }: IncomingMessage, listening: Listening): string | undefined {
  const host = headers.host?.toLowerCase() ?? '';
  if (!isOwnHost(host, listening))
    return 'wlhax does not answer to this Host. Open the address that it printed, or give the name to --web.';
  // A link from another site may open the page, but that site may not embed or fetch it.
  const embedded =
    ['cross-site', 'same-site'].includes(String(headers['sec-fetch-site'])) &&
    headers['sec-fetch-dest'] !== 'document';
  if (embedded || (headers.origin !== undefined && headers.origin.toLowerCase() !== `http://${host}`))
    return 'wlhax does not answer requests from another Origin.';
  return undefined;
}

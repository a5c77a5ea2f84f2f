import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { TextDecoder } from 'node:util';
import { causeOf, UserError } from '@wlhax/sys';
import { Catalog, parseProtocolXml, printable, type InterfaceDefinition } from '@wlhax/wire';
import { utf16Order } from './utf16';

const SYSTEM_FOLDERS = ['wayland', 'wayland-protocols', 'wlr-protocols', 'plasma-wayland-protocols'];

function xmlFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  return names
    .filter((name) => name.toLowerCase().endsWith('.xml'))
    .sort()
    .map((name) => join(path, name));
}

function read(file: string): InterfaceDefinition[] {
  const bytes = readFileSync(file);
  return parseProtocolXml(new TextDecoder(utf16Order(bytes)).decode(bytes), file);
}

/** A folder or file that cannot be read only leaves its interfaces unknown. */
function systemProtocols(): InterfaceDefinition[] {
  const quietly = <T>(work: () => T[]): T[] => {
    try {
      return work();
    } catch {
      return [];
    }
  };
  return (process.env.XDG_DATA_DIRS || '/usr/local/share:/usr/share')
    .split(':')
    .flatMap((root) => SYSTEM_FOLDERS.flatMap((folder) => quietly(() => xmlFiles(join(root, folder)))))
    .flatMap((file) => quietly(() => read(file)));
}

/**
 * Reads the user's XML now, so that a mistake shows at once. The system's XML is read only when something is unknown.
 */
export function loadCatalog(folders: readonly string[]): Catalog {
  const catalog = new Catalog(systemProtocols);
  for (const folder of folders) {
    let definitions: InterfaceDefinition[];
    try {
      definitions = xmlFiles(folder).flatMap(read);
    } catch (error) {
      throw new UserError(`cannot use the protocols in ${folder}: ${printable(causeOf(error))}`);
    }
    if (definitions.length === 0) throw new UserError(`there is no protocol XML in ${folder}.`);
    catalog.add(definitions);
  }
  return catalog;
}

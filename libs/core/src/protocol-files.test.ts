import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadCatalog } from './protocol-files';

const xml = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>
<protocol name="acme"><interface name="acme_v1" version="3"><request name="go" since="2"/></interface></protocol>`;

it.each([
  ['UTF-8 with a byte order mark', 'acme.xml', Buffer.from(`\ufeff${xml('UTF-8')}`)],
  ['UTF-16', 'acme.xml', Buffer.from(`\ufeff${xml('UTF-16')}`, 'utf16le')],
  ['UTF-16, big-endian and unmarked', 'acme.xml', Buffer.from(xml('UTF-16'), 'utf16le').swap16()],
  ['a name in capitals', 'ACME.XML', xml('UTF-8')],
])('reads protocol XML with %s', (_, name, content) => {
  const folder = mkdtempSync(join(tmpdir(), 'wlhax-xml-'));
  try {
    writeFileSync(join(folder, name), content);
    expect(loadCatalog([folder]).find('acme_v1').messageNamed('request', 'go').since).toBe(2);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

/** Turns folders of protocol XML into the built-in catalog: `npm run catalog -- FOLDER…`. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import {
  parseProtocolXml,
  signature,
  type ArgDefinition,
  type InterfaceDefinition,
  type MessageDefinition,
} from '@wlhax/wire';

const OUTPUT = join(__dirname, '../libs/wire/src/generated');
const BANNER = '// Made by scripts/generate-catalog.ts from protocol XML. NOTICE credits the sources.\n';

/** Whether `newer` decodes everything that `older` does, as a stable protocol does for its unstable form. */
function covers(newer: InterfaceDefinition, older: InterfaceDefinition): boolean {
  return (['requests', 'events'] as const).every((list) =>
    older[list].every(
      (message, opcode) => newer[list][opcode] && signature(newer[list][opcode]) === signature(message),
    ),
  );
}

function argType({ type }: ArgDefinition): string {
  // A peer can send null where the protocol forbids it, so every reference may be null.
  const types = { int: 'number', uint: 'number', fixed: 'number', array: 'Uint8Array', fd: 'null' };
  return { ...types, string: 'string | null', object: 'WaylandObject | null', new_id: 'WaylandObject' }[type];
}

/** A request and an event may share a name; the event is then `name:event`. */
function messageTypes({ requests, events }: InterfaceDefinition): string {
  const entry = (key: string, { args }: MessageDefinition): string =>
    `${JSON.stringify(key)}: { ${args.map((arg) => `${arg.name}: ${argType(arg)}`).join('; ')} }`;
  const clashes = (event: MessageDefinition): boolean => requests.some(({ name }) => name === event.name);
  return [
    ...requests.map((request) => entry(request.name, request)),
    ...events.map((event) => entry(clashes(event) ? `${event.name}:event` : event.name, event)),
  ].join('; ');
}

/** Files that state no licence have their project's. */
const PROJECT_LICENCES: Readonly<Record<string, string>> = {
  'gtk-shell.xml': 'LGPL-2.1-or-later, as GTK',
  'text-cursor-position.xml': 'MIT, as Weston',
  'weston-desktop-shell.xml': 'MIT, as Weston',
};

function credit(file: string, xml: string): string {
  const notice = /<copyright>([\s\S]*?)<\/copyright>/.exec(xml)?.[1] ?? '';
  const holders = notice
    .split('\n')
    .filter((line) => /Copy[rt]ight(Text:| ©| \(c\)| \d)/i.test(line))
    .map((line) => line.replace(/.*Copy[rt]ight(Text:)?\s*(©|\(c\))?|(<|&lt;)\S*@\S*/gi, '').trim());
  const licence =
    /SPDX-License-Identifier: (?:LicenseRef-\S+ OR )?(\S+)/.exec(notice)?.[1] ??
    [
      ['Lesser General Public', 'LGPL-2.1-or-later'],
      ['Permission is hereby granted', 'MIT'],
      ['Permission to use, copy, modify, and/or', 'ISC'],
      ['Permission to use, copy', 'HPND-sell-variant'],
      ['Neither the name', 'BSD-3-Clause'],
    ].find(([words]) => notice.includes(words))?.[1] ??
    PROJECT_LICENCES[basename(file)];
  return `${basename(file)}${licence ? ` (${licence})` : ''}${holders.length ? `: © ${holders.join('; ')}` : ''}`;
}

const folders = process.argv.slice(2);
if (folders.length === 0) {
  console.error('Name the folders of protocol XML: npm run catalog -- FOLDER…');
  process.exit(2);
}

const byName = new Map<string, InterfaceDefinition[]>();
const credits = new Set<string>();
for (const folder of folders) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.xml'),
  );
  for (const file of files.sort()) {
    const xml = readFileSync(join(folder, file), 'utf8');
    const definitions = parseProtocolXml(xml, file);
    if (definitions.length > 0) credits.add(credit(file, xml));
    for (const definition of definitions) {
      byName.set(definition.name, [...(byName.get(definition.name) ?? []), definition]);
    }
  }
}

const rows = [...byName.keys()].sort().map((name) => {
  const newestFirst = (byName.get(name) ?? []).toSorted((a, b) => b.version - a.version);
  return { name, variants: newestFirst.filter((one, index) => index === 0 || !covers(newestFirst[0], one)) };
});

const catalog = rows.map(({ name, variants }) => `  ${name}: '${JSON.stringify(variants)}',\n`);
writeFileSync(
  join(OUTPUT, 'catalog.ts'),
  `${BANNER}export const BUILT_IN: Readonly<Record<string, string>> = {\n${catalog.join('')}};\n`,
);
const types = rows.map(({ name, variants }) => `  ${name}: { ${messageTypes(variants[0])} };\n`);
writeFileSync(
  join(OUTPUT, 'message-args.ts'),
  `${BANNER}import type { WaylandObject } from '../message';\n\nexport interface MessageArgs {\n${types.join('')}}\n`,
);
writeFileSync(
  join(__dirname, '../NOTICE'),
  `wlhax's built-in catalog holds the names, signatures and enum values of the Wayland protocols
below, and none of their text. They come from the Wayland, wayland-protocols, wlroots, KDE Plasma,
Weston, Mesa, GTK, Qt, COSMIC, Hyprland, river and Treeland projects. Each file's licence and
copyright holders are as it states them.

${[...credits].sort().join('\n')}
`,
);
console.log(`${rows.length} interfaces from ${credits.size} files`);

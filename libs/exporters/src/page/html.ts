import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PageData } from './page-data';
import { pageJson } from './page-json';

/**
 * The viewer as one file. With data it loads nothing; without, it fetches from the server that it came from. A peer's
 * text appears only inside the JSON, and the page inserts it as text.
 */
export function pageHtml(data?: PageData): string {
  const [script, style] = ['report-page.js', 'report-page.css'].map((name) =>
    readFileSync(join(__dirname, name), 'utf8'),
  );
  const policy = [
    "default-src 'none'",
    "base-uri 'none'",
    "style-src 'unsafe-inline'",
    'img-src data:',
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
    ...(data ? [] : ["connect-src 'self'"]),
  ];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="wlhax">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<link rel="icon" href="data:,">
<title>wlhax${data ? ' report' : ''}</title>
<style>${style}</style>
<body>
<noscript>This page needs JavaScript.${data ? ' It loads nothing from the network.' : ''}</noscript>
<main></main>
${data ? `<script type="application/json" id="data">${pageJson(data)}</script>` : ''}
<script>${script}</script>
</body>
</html>
`;
}

import type { MessageList, MessageRow } from '@wlhax/exporters/page-data';
import type { Evidence } from '@wlhax/model';

/** The page and a finding cut a long message at different lengths. */
const COMPARED_LENGTH = 200;

export function evidenceRows(evidence: readonly Evidence[]): MessageRow[] {
  return evidence.map(({ timeMs, direction, text }) => [timeMs, direction === 'request' ? 1 : 0, text]);
}

/** The last of a finding's messages. Of several that look the same, the first that comes after the finding's others. */
export function rowOfEvidence(
  messages: MessageList,
  evidence: readonly MessageRow[],
): MessageRow | undefined {
  const rows = messages.filter((row) => typeof row !== 'number');
  let at = -1;
  let found = false;
  for (const [timeMs, , text] of evidence) {
    const start = text.slice(0, COMPARED_LENGTH);
    const next = rows.findIndex((row, index) => index > at && row[0] === timeMs && row[2].startsWith(start));
    found = next >= 0;
    at = Math.max(at, next);
  }
  return found ? rows[at] : undefined;
}

import type { MessageList, MessageRow } from '@wlhax/exporters/page-data';
import type { EvidenceMessage } from '@wlhax/model';

/** The page and a finding truncate a long message at different lengths, so only this much is compared. */
const COMPARED_LENGTH = 200;

export function evidenceRows(evidence: readonly EvidenceMessage[]): MessageRow[] {
  return evidence.map(({ timeMs, direction, text }) => [timeMs, direction === 'request' ? 1 : 0, text]);
}

/** Finds the row of a finding's last message. Among identical rows, takes the first after its other messages. */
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

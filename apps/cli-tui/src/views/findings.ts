import { counted, formatCount, type Finding } from '@wlhax/model';
import { styled } from '../line';
import { leaf, paragraph, type Node } from '../tree';
import type { ViewContext } from './context';

export const SEVERITY_STYLES = { error: 'bad', warning: 'warn', info: 'dim' } as const;

function evidenceNode({ evidence }: Finding): Node {
  return {
    key: 'evidence',
    line: () => [styled('dim', counted(evidence.length, 'message'))],
    children: (width) =>
      evidence.flatMap(({ timeMs, direction, text }, index) =>
        paragraph(
          String(index),
          `${(timeMs / 1000).toFixed(4)} ${direction === 'request' ? '→' : '←'} ${text}`,
          width,
        ),
      ),
  };
}

export function findingsView({ findings }: ViewContext): Node[] {
  if (findings.length === 0) return [leaf('none', ['No findings so far.'])];
  return findings.map((finding) => {
    const { severity, rule, client, app, object, count, message, advice, evidence } = finding;
    return {
      key: `${client} ${rule} ${object}`,
      open: true,
      line: () => [
        styled(SEVERITY_STYLES[severity], severity),
        ' ',
        styled('bold', rule),
        ` in ${client}:${app}`,
        styled('dim', count > 1 ? ` ×${formatCount(count)}` : ''),
      ],
      children: (width) => [
        ...paragraph('message', message, width),
        ...paragraph('advice', advice, width, 'dim'),
        ...(evidence.length > 0 ? [evidenceNode(finding)] : []),
      ],
    };
  });
}

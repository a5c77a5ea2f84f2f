import { counted, formatCount, NO_CLIENT, type Finding, leadOf } from '@wlhax/model';
import { quoted } from '@wlhax/wire';
import { styled } from '../line';
import { leaf, paragraph, type Node } from '../tree';
import type { ObjectSelector } from '../message-query';
import { found, type ViewContext } from './context';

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

function topicOf(name: string | undefined): ObjectSelector | undefined {
  const [, kind, id] = /^(\w+)(?:#(\d+))?$/.exec(name ?? '') ?? [];
  return kind ? { interface: kind, id: id ? Number(id) : undefined } : undefined;
}

export function findingsView(view: ViewContext, search: string): Node[] {
  const findings = view.findings.filter(({ severity, rule, app, title, object, message, advice, evidence }) =>
    found(search, [severity, rule, app, title, object, message, advice, ...evidence.map(({ text }) => text)]),
  );
  if (findings.length === 0)
    return [leaf('none', [search ? 'No finding matches the search. Esc ends it.' : 'No findings so far.'])];
  return findings.map((finding) => {
    const { severity, rule, client, app, title, object, count, causes = [], advice, evidence } = finding;
    return {
      key: `${client} ${rule} ${finding.error} ${object} ${finding.surfaceKey}`,
      owner: client === NO_CLIENT ? undefined : client,
      object: topicOf(object),
      open: true,
      line: () => [
        styled(SEVERITY_STYLES[severity], severity),
        ' ',
        styled('bold', rule),
        ` in ${client === NO_CLIENT ? '' : `${client}:`}${app}${title ? ` ${quoted(title)}` : ''}`,
        styled('dim', count > 1 ? ` ×${formatCount(count)}` : ''),
      ],
      children: (width) => [
        ...paragraph('message', leadOf(finding), width),
        ...causes.flatMap((cause, index) => paragraph(`cause${index}`, `· ${cause}`, width)),
        ...paragraph('advice', advice, width, 'dim'),
        ...(evidence.length > 0 ? [evidenceNode(finding)] : []),
      ],
    };
  });
}

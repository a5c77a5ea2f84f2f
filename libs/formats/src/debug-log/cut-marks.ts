/**
 * What a line of other text implies about the lines around it.
 * - `omission`: lines were left out here.
 * - `border`: one paste ends here, or another begins.
 * - `remark`: either of those, or the app's own output. A jump in time decides which.
 */
export type CutMark = 'omission' | 'border' | 'remark';

const MAX_MARK_LENGTH = 200;

/** Quoting, and the prefix or timestamp that the other lines have. */
const LEAD = /^[\s>]*(?:[\w.-]+ +\| |.*?\w\[\d+\]: )?(?:\[[\s\d:.,]+\])?\s*/;
const LEFT_OUT = String.raw`(?:snip+(?:ped)?|cut|omit(?:ted)?|truncated|trimmed|elided|skip(?:ped|ping)?|removed|deleted|redacted|suppressed|dropped|missed|hidden|repeat(?:s|ed|ing)?|more|later|earlier|continue[sd]|etc|and so on|left out|same|similar)`;
const AMOUNT = String.raw`(?:lines?|messages|(?:log )?output|log)`;

const MARKS: readonly (readonly [CutMark, RegExp])[] = [
  ['omission', /^[\s[(<{#/*_-]*(?:\.\s?\.[\s.]*|[…⋮⋯︙✂]+|8<|>8)[\s\])>}/*_-]*$/],
  ['omission', /^(?:\.{3}|…)|^[[(<](?:\.{3}|…)/],
  ['omission', new RegExp(String.raw`^[[(<{*_~=#/-].*\b${LEFT_OUT}\b.*[\])>}*_~=/-]$`, 'i')],
  [
    'omission',
    new RegExp(String.raw`^\W*(?:snip+|cut(?: here)?|truncated|omitted|etc|and so on|repeats)\W*$`, 'i'),
  ],
  [
    'omission',
    new RegExp(String.raw`\b${AMOUNT}\b.{0,30}\b${LEFT_OUT}\b|\b${LEFT_OUT}\b.{0,30}\b${AMOUNT}\b`, 'i'),
  ],
  ['omission', /\brepeat\w* .{0,20}\btimes\b|^[[(<].*\b(?:lines|lots of|many)\b.*[\])>]$/i],
  ['border', /^(?:```|~~~|<\/?(?:details|pre|code)\b|\[\/?code\]|\{(?:code|noformat)\b|==> .* <==$)/],
  ['border', /^([-=*_~#])(?: ?\1)+$/],
  ['remark', /^[\p{L}(#/*][\p{L}\d\s,'’.()#/*-]*:$/u],
  [
    'remark',
    /^[\p{L}\d\s,'’.()#/*…-]*\b(?:later|earlier|then|after|before|meanwhile|here|finally|I)\b[^=]*$/iu,
  ],
];

export function cutMarkOf(line: string): CutMark | undefined {
  if (line.length > MAX_MARK_LENGTH) return undefined;
  const text = line.replace(LEAD, '').trimEnd();
  return MARKS.find(([, form]) => form.test(text))?.[0];
}

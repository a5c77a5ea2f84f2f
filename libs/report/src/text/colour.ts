/** SGR codes. Only those that read well on both dark and light themes. */
export const Sgr = { bold: 1, dim: 2, red: 31, green: 32, magenta: 35, cyan: 36 } as const;

export type Paint = (code: number | undefined, text: string) => string;

export function wantsColour(isTerminal: boolean): boolean {
  return isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

export function painter(colour: boolean): Paint {
  return (code, text) => (colour && code !== undefined ? `\x1b[${code}m${text}\x1b[0m` : text);
}

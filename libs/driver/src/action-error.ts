import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';

/** An action could not be done. Its message says why, in the user's terms. */
export class ActionError extends Error {}

/** The app has stopped answering pings. */
export class FrozenError extends ActionError {}

/** Gives the action's errors the caller's stack, which an error that is thrown after a timer does not have. */
export async function fromCaller<Result>(action: () => Promise<Result>): Promise<Result> {
  const { stack = '' } = new Error();
  try {
    return await action();
  } catch (error) {
    if (error instanceof ActionError) error.stack = stack.replace(/^.*/, () => `Error: ${error.message}`);
    throw error;
  }
}

/** The first line of the stack that is the user's own code, as `file:line: source`. */
function placeOf(stack: string): string | undefined {
  for (const [, url, line] of stack.matchAll(
    /^ +at (?:.*? \(|async )?((?:file:\/\/)?\/.*?):(\d+):\d+\)?$/gm,
  )) {
    const file = url.startsWith('file:') ? fileURLToPath(url) : url;
    if (file.startsWith(`${__dirname}/`) || file.includes('/node_modules/')) continue;
    try {
      return `${basename(file)}:${line}: ${readFileSync(file, 'utf8').split('\n')[Number(line) - 1].trim()}`;
    } catch {
      return `${basename(file)}:${line}`;
    }
  }
  return undefined;
}

/** The error's first line, then the script's line, then the rest. */
export function describeError(error: unknown): string {
  const { message = String(error), stack = '' } = Object(error) as Partial<Error>;
  const [first, ...rest] = String(message).split('\n');
  const place = placeOf(String(stack));
  return [first, ...(place ? [`at ${place}`] : []), ...rest].join('\n');
}

import { formatMessage, parseFilter, type Message, type MessageFilter } from '@wlhax/wire';

/** Such as `wl_surface`, `.commit` or `!xdg_*`. */
const LIKE_A_PATTERN = /^[.!#]|[_*(]/;

/** One object, or all objects of the interface if there is no id. */
export interface ObjectSelector {
  readonly interface: string;
  readonly id?: number;
}

/** The filter of the Messages tab. */
export interface Query {
  /** The text that the user typed, if any. */
  readonly typed?: string;
  readonly label: string;
  matches(message: Message, client: number): boolean;
}

export function patternQuery(typed: string, matches: MessageFilter): Query {
  return { typed, label: `filter ${typed}`, matches };
}

/**
 * Parses the text as a filter pattern if it can match, and else as plain text to search for. Also returns the warnings
 * for text that looks like a pattern but is not one.
 * @param warningsOf Returns a sentence for each pattern that can never match.
 */
export function typedQuery(typed: string, warningsOf: (patterns: string) => string[]): [Query, string[]] {
  const [, inQuotes] = /^"(.+)"$/.exec(typed) ?? [];
  let warnings: string[] = [];
  try {
    if (!inQuotes) {
      const matches = parseFilter(typed);
      warnings = warningsOf(typed);
      if (warnings.length === 0) return [patternQuery(typed, matches), []];
    }
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    warnings = [`${error.message}.`];
  }
  const text = (inQuotes ?? typed).toLowerCase();
  const matches = (message: Message): boolean => formatMessage(message).toLowerCase().includes(text);
  return [{ typed, label: `text ${typed}`, matches }, LIKE_A_PATTERN.test(typed) ? warnings : []];
}

/** A client's messages: all, or those that are sent on the selected object or have it as an argument. */
export function objectQuery(client: number, selector: ObjectSelector | undefined): Query {
  if (!selector) return { label: `client ${client}`, matches: (_, from) => from === client };
  const fits = (value: unknown): boolean => {
    const object = value as Partial<ObjectSelector> | null;
    return object?.interface === selector.interface && (selector.id ?? object.id) === object.id;
  };
  return {
    label: `${selector.interface}${selector.id === undefined ? '' : `#${selector.id}`} of client ${client}`,
    matches: ({ object, args }, from) => from === client && (fits(object) || Object.values(args).some(fits)),
  };
}

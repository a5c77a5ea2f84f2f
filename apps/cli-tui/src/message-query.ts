import { formatMessage, parseFilter, type Message, type MessageFilter } from '@wlhax/wire';

/** Such as `wl_surface`, `.commit` or `!xdg_*`. */
const LIKE_A_PATTERN = /^[.!#]|[_*(]/;

/** One object, or with no id all of its kind. */
export interface Topic {
  readonly interface: string;
  readonly id?: number;
}

/** What the Messages tab is narrowed to. */
export interface Query {
  /** As it was typed, if it was. */
  readonly typed?: string;
  readonly label: string;
  matches(message: Message, client: number): boolean;
}

export function patternQuery(typed: string, matches: MessageFilter): Query {
  return { typed, label: `filter ${typed}`, matches };
}

/**
 * A pattern, if it is one that can match; else words to look for. Also returns why what looked like a pattern is none.
 * @param warningsOf A sentence for each pattern that can never match.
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

/** A client's messages: all, or those that are sent on the topic or name it in an argument. */
export function topicQuery(client: number, topic: Topic | undefined): Query {
  if (!topic) return { label: `client ${client}`, matches: (_, from) => from === client };
  const fits = (value: unknown): boolean => {
    const object = value as Partial<Topic> | null;
    return object?.interface === topic.interface && (topic.id ?? object.id) === object.id;
  };
  return {
    label: `${topic.interface}${topic.id === undefined ? '' : `#${topic.id}`} of client ${client}`,
    matches: ({ object, args }, from) => from === client && (fits(object) || Object.values(args).some(fits)),
  };
}

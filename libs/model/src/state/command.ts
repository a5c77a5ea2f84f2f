import type { Client } from './client';

export interface Launch {
  /** Counts from 1 in a session. */
  readonly command: number;
  /** Only the program's name, because arguments may be private. */
  readonly program: string;
  /** Absent if it could not start. */
  readonly pid?: number;
}

export interface CommandExit {
  /** Its exit status, unless a signal ended it. */
  readonly status?: number;
  /** Such as `SIGSEGV`. */
  readonly signal?: string;
  /** Why it could not start. */
  readonly failure?: string;
  /** wlhax told it to end, or passed on the user's signal. */
  readonly byWlhax?: boolean;
  /** Observations that may explain why it never connected, such as `x11`. */
  readonly hints?: readonly string[];
}

/** A program that wlhax started. */
export interface Command {
  readonly id: number;
  readonly program: string;
  readonly pid: number | undefined;
  readonly startedMs: number;
  endedMs: number | undefined;
  exit: CommandExit | undefined;
  /** The latest clients that connected while it ran, oldest first. They may have any pid. */
  readonly clients: Client[];
  /** Owns the findings that belong to no connection. Its id is `NO_CLIENT`, and it is in no list of clients. */
  readonly placeholderClient: Client;
}

export const NO_CLIENT = 0;

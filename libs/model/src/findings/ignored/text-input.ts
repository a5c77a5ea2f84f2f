import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { RELEASED } from '../../state/trackers/seat';
import { counted, formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import type { FindingKind } from '../finding-store';
import { createdBy } from '../violations/violation';

const MIN_BYPASSING_KEYS = 3;
const ENABLE_MS = 500;
const LOOP_ROUNDS = 30;
/** Slower rounds may be caused by typing: an input method takes the keys, so the client does not see them. */
const LOOP_ROUND_MS = 100;

interface TextInput {
  created?: Message;
  /** Cleared by `disable`. */
  enable?: Message;
  enableCommitted: boolean;
  enter?: Message;
  leave?: Message;
  commits: number;
  commit?: Message;
  /** How many commits the compositor is known to have received, and the round-trip that proves it. */
  received?: { readonly commits: number; readonly proof: Message };
  /** The oldest unanswered round-trip, and how many commits came before it. */
  sync?: { readonly commits: number; readonly request: Message };
  wrongDones: number;
  /** A summary of both sides' messages in this round of commit and done. */
  roundContent: string;
  changed: boolean;
  /** The summaries of the last two rounds. */
  earlier: string[];
  loop?: { readonly first: Message; rounds: number; lastMs: number; commits: number };
}

interface Typing {
  input?: WaylandObject;
  /** Key presses since the text input last got the focus or was enabled. */
  keys: number;
  committed?: TextInput;
}

function noteAnswer(state: TextInput): void {
  const { sync } = state;
  // Only `done` proves the reply. `delete_id` does not, because a client's log shows it early.
  if (!sync || !createdBy(sync.request).destroyed) return;
  state.received = { commits: sync.commits, proof: sync.request };
  state.sync = undefined;
}

const KINDS = {
  off: {
    rule: 'text-input-not-enabled',
    severity: 'warning',
    advice:
      'After each enter, send enable and commit again if a text field has the focus: a leave undoes them. If none has, send disable.',
  },
  // Qt does this while no text field has the focus.
  uncommitted: {
    rule: 'text-input-not-enabled',
    severity: 'info',
    advice: 'Follow enable with zwp_text_input_v3.commit.',
  },
  serial: {
    rule: 'bad-done-serial',
    severity: 'warning',
    advice:
      "This is the compositor's fault: it must count every commit. A client that trusts the serial holds back its cursor and surrounding text.",
  },
  loop: {
    rule: 'input-method-loop',
    severity: 'warning',
    advice:
      'Commit only when the cursor rectangle, surrounding text or content type has changed. The input method answers each commit.',
  },
} satisfies Record<string, FindingKind>;

export const textInput: FindingRule = {
  name: 'text-input-not-enabled',
  create(report) {
    const textInputOf = stateFor<WaylandObject, TextInput>(() => ({
      enableCommitted: false,
      commits: 0,
      wrongDones: 0,
      roundContent: '',
      changed: false,
      earlier: [],
    }));
    const typingOf = stateFor<Client, Typing>(() => ({ keys: 0 }));

    function key(client: Client, event: Message): void {
      const typing = typingOf(client);
      const object = typing.input;
      const { enable, enableCommitted, enter, leave } = object
        ? textInputOf(object)
        : ({} as Partial<TextInput>);
      if (!object || !enable || !enter || ++typing.keys < MIN_BYPASSING_KEYS) return;
      if (event.timeMs - Math.max(enter.timeMs, enable.timeMs) < ENABLE_MS) return;
      const name = objectName(object);
      const keys = `${counted(typing.keys, 'key')} bypassed the input method`;
      const { focus } = client.inputs;
      // A client may enable at the keyboard's `enter`, which is sent together with the text input's.
      const again = enable.timeMs >= Math.min(enter.timeMs, focus?.timeMs ?? Infinity);
      const details = { object, because: [enable, leave, enter, event], timeMs: enter.timeMs };
      typing.input = undefined;
      if (again && !enableCommitted)
        report(client, {
          ...KINDS.uncommitted,
          message: `${name} was enabled, but that was not committed, so ${keys}.`,
          ...details,
        });
      // Another window may have no text field.
      else if (!again && (!leave || leave.args.surface === enter.args.surface))
        report(client, {
          ...KINDS.off,
          message: `${name} was enabled and never disabled, but not enabled again after enter, so ${keys}.`,
          ...details,
        });
    }

    function checkSerial(client: Client, state: TextInput, event: Message): void {
      const serial = event.args.serial as number;
      noteAnswer(state);
      const { created, commits, received, commit } = state;
      const behind = received !== undefined && serial < received.commits;
      state.wrongDones = behind || serial > commits ? state.wrongDones + 1 : 0;
      // A client with several queues may handle a `done` after a round-trip that it came before.
      const needed = behind && client.coverage.stampedWhenHandled('event') ? 2 : 1;
      if (!created || state.wrongDones < needed) return;
      const truth = behind
        ? `a round-trip shows that it has had ${counted(received.commits, 'commit')}`
        : `the client has sent only ${counted(commits, 'commit')}`;
      report(client, {
        ...KINDS.serial,
        message: `The compositor's ${objectName(event.object)}.done has the serial ${serial}, but ${truth}.`,
        object: event.object,
        because: [created, commit, behind ? received.proof : undefined, event],
      });
    }

    function checkLoop(client: Client, state: TextInput, event: Message): void {
      const { roundContent, changed, earlier, commits, commit, loop } = state;
      Object.assign(state, {
        roundContent: '',
        changed: false,
        earlier: [roundContent, ...earlier.slice(0, 1)],
      });
      const goesOn =
        loop &&
        !changed &&
        earlier.includes(roundContent) &&
        commits > loop.commits &&
        event.timeMs - loop.lastMs <= LOOP_ROUND_MS &&
        (client.inputs.lastPress?.timeMs ?? -Infinity) < loop.lastMs;
      if (!goesOn) {
        state.loop = { first: event, rounds: 0, lastMs: event.timeMs, commits };
        return;
      }
      Object.assign(loop, { rounds: loop.rounds + 1, lastMs: event.timeMs, commits });
      if (loop.rounds % LOOP_ROUNDS !== 0) return;
      const composing = roundContent.includes('preedit');
      const span = client.coverage.timed ? ` in ${formatMs(event.timeMs - loop.first.timeMs)}` : '';
      report(client, {
        ...KINDS.loop,
        message: `${objectName(event.object)} looped from commit to done ${loop.rounds} times${span}, with no input and nothing new${composing ? ': each commit brought the same preedit again' : ''}.`,
        object: event.object,
        because: [loop.first, commit, event],
        // Some apps commit with each frame, and Mutter answers each.
        severity: composing ? 'warning' : 'info',
        timeMs: loop.first.timeMs,
        revises: true,
      });
    }

    /** Text is masked, so only its length is compared. */
    function addToRound(request: Message, what: string): void {
      const state = textInputOf(request.object);
      const values = Object.values(request.args).map((one) =>
        typeof one === 'string' ? one.length : (one as number),
      );
      state.roundContent = `${what} ${values.join()} ${state.roundContent}`.slice(0, 200);
    }

    const change = (_: Client, __: unknown, { object }: Message): unknown =>
      (textInputOf(object).changed = true);
    const watchKeys = (client: Client, input: WaylandObject | undefined): unknown =>
      Object.assign(typingOf(client), { input, keys: 0 });

    return {
      trackers: [
        trackStateless('zwp_text_input_manager_v3', {
          get_text_input: (_, { id }, request) => (textInputOf(id).created = request),
        }),
        trackStateless('zwp_text_input_v3', {
          enter(client, _, event) {
            textInputOf(event.object).enter = event;
            watchKeys(client, event.object);
          },
          leave: (_, __, event) =>
            Object.assign(textInputOf(event.object), { leave: event, enter: undefined }),
          enable(client, _, request) {
            Object.assign(textInputOf(request.object), { enable: request, enableCommitted: false });
            watchKeys(client, request.object);
          },
          disable: (_, __, { object }) => (textInputOf(object).enable = undefined),
          destroy: (_, __, { object }) => (textInputOf(object).enable = undefined),
          commit(client, _, request) {
            const state = Object.assign(textInputOf(request.object), {
              commit: request,
              enableCommitted: true,
            });
            state.commits++;
            typingOf(client).committed = state;
          },
          set_cursor_rectangle: (_, __, request) => addToRound(request, 'cursor'),
          set_surrounding_text: (_, __, request) => addToRound(request, 'text'),
          preedit_string: (_, { text }, event) => text && addToRound(event, 'preedit'),
          commit_string: (client, { text }, event) => text && change(client, text, event),
          delete_surrounding_text: change,
          done(client, _, event) {
            checkSerial(client, textInputOf(event.object), event);
            checkLoop(client, textInputOf(event.object), event);
          },
        }),
        trackStateless('wl_display', {
          sync(client, _, request) {
            const state = typingOf(client).committed;
            if (!state) return;
            noteAnswer(state);
            state.sync ??= { commits: state.commits, request };
          },
        }),
        trackStateless('wl_keyboard', {
          key: (client, { state }, event) => state !== RELEASED && key(client, event),
        }),
      ],
    };
  },
};

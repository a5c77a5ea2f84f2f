import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { RELEASED } from '../../state/trackers/seat';
import { counted, formatMs } from '../../units';
import { stateFor } from '../rule';
import { symptoms } from '../symptom';
import { madeBy } from '../violations/violation';
import { inputsOf } from './inputs';

const KEYS_UNSERVED = 3;
const ENABLE_MS = 500;
const LOOP_ROUNDS = 30;
/** Slower rounds may be the user's: an input method takes the keys, so the client does not see them. */
const LOOP_ROUND_MS = 100;

interface TextInput {
  created?: Message;
  /** Until it is disabled. */
  enable?: Message;
  enableCommitted: boolean;
  enter?: Message;
  leave?: Message;
  commits: number;
  commit?: Message;
  /** How many commits the compositor is known to have had, and the round-trip that shows it. */
  had?: { readonly commits: number; readonly proof: Message };
  /** The oldest open round-trip, and how many commits came before it. */
  sync?: { readonly commits: number; readonly request: Message };
  wrongDones: number;
  /** What each side has said in this round of commit and done. */
  said: string;
  changed: boolean;
  /** In the last two rounds. */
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
  // `done` ends a callback. Its `delete_id` would not do: a client's log has that early.
  if (!sync || !madeBy(sync.request).destroyed) return;
  state.had = { commits: sync.commits, proof: sync.request };
  state.sync = undefined;
}

export const textInput = symptoms(
  {
    off: [
      'text-input-not-enabled',
      'warning',
      'After each enter, send enable and commit again if a text field has the focus: a leave undoes them. If none has, send disable.',
    ],
    // Qt does this while no text field has the focus.
    uncommitted: ['text-input-not-enabled', 'info', 'Follow enable with zwp_text_input_v3.commit.'],
    serial: [
      'bad-done-serial',
      'warning',
      "This is the compositor's fault: it must count every commit. A client that trusts the serial holds back its cursor and surrounding text.",
    ],
    loop: [
      'input-method-loop',
      'warning',
      'Commit only when the cursor rectangle, surrounding text or content type has changed. The input method answers each commit.',
    ],
  },
  (found) => {
    const stateOf = stateFor<WaylandObject, TextInput>(() => ({
      enableCommitted: false,
      commits: 0,
      wrongDones: 0,
      said: '',
      changed: false,
      earlier: [],
    }));
    const typingOf = stateFor<Client, Typing>(() => ({ keys: 0 }));

    function key(client: Client, event: Message): void {
      const typing = typingOf(client);
      const object = typing.input;
      const { enable, enableCommitted, enter, leave } = object ? stateOf(object) : ({} as Partial<TextInput>);
      if (!object || !enable || !enter || ++typing.keys < KEYS_UNSERVED) return;
      if (event.timeMs - Math.max(enter.timeMs, enable.timeMs) < ENABLE_MS) return;
      const name = objectName(object);
      const keys = `${counted(typing.keys, 'key')} went past the input method`;
      const { focus } = inputsOf(client);
      // A client may enable at the keyboard's enter, which comes with this one.
      const again = enable.timeMs >= Math.min(enter.timeMs, focus?.timeMs ?? Infinity);
      const signs = { object, because: [enable, leave, enter, event], timeMs: enter.timeMs };
      typing.input = undefined;
      if (again && !enableCommitted)
        found.uncommitted(client, `${name} was enabled, but that was not committed, so ${keys}.`, signs);
      // Another window may have no text field.
      else if (!again && (!leave || leave.args.surface === enter.args.surface))
        found.off(
          client,
          `${name} was enabled and never disabled, but not enabled again after enter, so ${keys}.`,
          signs,
        );
    }

    function checkSerial(client: Client, state: TextInput, event: Message): void {
      const serial = event.args.serial as number;
      noteAnswer(state);
      const { created, commits, had, commit } = state;
      const behind = had !== undefined && serial < had.commits;
      state.wrongDones = behind || serial > commits ? state.wrongDones + 1 : 0;
      // A client with several queues may handle a `done` after a round-trip that it came before.
      const needed = behind && client.coverage.stampedWhenHandled('event') ? 2 : 1;
      if (!created || state.wrongDones < needed) return;
      const truth = behind
        ? `a round-trip shows that it has had ${counted(had.commits, 'commit')}`
        : `the client has sent only ${counted(commits, 'commit')}`;
      found.serial(
        client,
        `The compositor's ${objectName(event.object)}.done has the serial ${serial}, but ${truth}.`,
        {
          object: event.object,
          because: [created, commit, behind ? had.proof : undefined, event],
        },
      );
    }

    function checkLoop(client: Client, state: TextInput, event: Message): void {
      const { said, changed, earlier, commits, commit, loop } = state;
      Object.assign(state, { said: '', changed: false, earlier: [said, ...earlier.slice(0, 1)] });
      const goesOn =
        loop &&
        !changed &&
        earlier.includes(said) &&
        commits > loop.commits &&
        event.timeMs - loop.lastMs <= LOOP_ROUND_MS &&
        (inputsOf(client).lastPress?.timeMs ?? -Infinity) < loop.lastMs;
      if (!goesOn) {
        state.loop = { first: event, rounds: 0, lastMs: event.timeMs, commits };
        return;
      }
      Object.assign(loop, { rounds: loop.rounds + 1, lastMs: event.timeMs, commits });
      if (loop.rounds % LOOP_ROUNDS !== 0) return;
      const composing = said.includes('preedit');
      const span = client.coverage.timed ? ` in ${formatMs(event.timeMs - loop.first.timeMs)}` : '';
      found.loop(
        client,
        `${objectName(event.object)} went round from commit to done ${loop.rounds} times${span}, with no input and nothing new${composing ? ': each commit brought the same preedit again' : ''}.`,
        {
          object: event.object,
          because: [loop.first, commit, event],
          // Some apps commit with each frame, and Mutter answers each.
          severity: composing ? 'warning' : 'info',
          timeMs: loop.first.timeMs,
          revises: true,
        },
      );
    }

    /** Text is masked, so only its length tells. */
    function say(request: Message, what: string): void {
      const state = stateOf(request.object);
      const values = Object.values(request.args).map((one) =>
        typeof one === 'string' ? one.length : (one as number),
      );
      state.said = `${what} ${values.join()} ${state.said}`.slice(0, 200);
    }

    const change = (_: Client, __: unknown, { object }: Message): unknown => (stateOf(object).changed = true);
    const watchKeys = (client: Client, input: WaylandObject | undefined): unknown =>
      Object.assign(typingOf(client), { input, keys: 0 });

    return [
      trackStateless('zwp_text_input_manager_v3', {
        get_text_input: (_, { id }, request) => (stateOf(id).created = request),
      }),
      trackStateless('zwp_text_input_v3', {
        enter(client, _, event) {
          stateOf(event.object).enter = event;
          watchKeys(client, event.object);
        },
        leave: (_, __, event) => Object.assign(stateOf(event.object), { leave: event, enter: undefined }),
        enable(client, _, request) {
          Object.assign(stateOf(request.object), { enable: request, enableCommitted: false });
          watchKeys(client, request.object);
        },
        disable: (_, __, { object }) => (stateOf(object).enable = undefined),
        destroy: (_, __, { object }) => (stateOf(object).enable = undefined),
        commit(client, _, request) {
          const state = Object.assign(stateOf(request.object), { commit: request, enableCommitted: true });
          state.commits++;
          typingOf(client).committed = state;
        },
        set_cursor_rectangle: (_, __, request) => say(request, 'cursor'),
        set_surrounding_text: (_, __, request) => say(request, 'text'),
        preedit_string: (_, { text }, event) => text && say(event, 'preedit'),
        commit_string: (client, { text }, event) => text && change(client, text, event),
        delete_surrounding_text: change,
        done(client, _, event) {
          checkSerial(client, stateOf(event.object), event);
          checkLoop(client, stateOf(event.object), event);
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
    ];
  },
);

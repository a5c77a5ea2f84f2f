/** Every bound on what the model keeps. docs/limits.md lists them for users. */

/** Past one of these five, the client is marked incomplete and no longer decoded. */
export const MAX_OBJECTS_PER_CLIENT = 250_000;
export const MAX_OBJECTS = 1_000_000;
export const MAX_SURFACES_PER_CLIENT = 16_384;
export const MAX_SUBSURFACE_DEPTH = 64;
/** Restacking takes time proportional to this. */
export const MAX_SUBSURFACES_PER_PARENT = 2048;

export const MAX_ENDED_CLIENTS = 200;
/** For each of these three, the oldest are dropped first. */
export const MAX_COMMANDS = 100;
export const MAX_CLIENTS_PER_COMMAND = 16;
export const MAX_SIMULATED = 1000;
export const MAX_STEPS = 1000;
/** Per client. Those with the fewest frames are dropped first. */
export const MAX_ENDED_SURFACES = 32;
/** Per surface. The least late are dropped first. */
export const MAX_LATE_FRAMES = 1000;
/** Timing events of one client that wait behind a frame's verdict. */
export const MAX_HELD_EVENTS = 4096;
/** Frames of one surface whose feedback is outstanding. A later reply for an older frame is ignored. */
export const MAX_AWAITED_FEEDBACK = 128;
/** The uneventful ones are dropped first. The size counts their base64 text. */
export const MAX_PICTURES = 600;
export const MAX_PICTURE_BYTES = 64 * 1024 * 1024;
export const MAX_FINDINGS = 1000;
export const MAX_FINDINGS_PER_CLIENT = 100;

export const MAX_GLOBALS = 1024;
export const MAX_TEXT_LENGTH = 512;
/** Unanswered pings or configures of one object, callbacks of one surface, and keys, buttons or touches held. */
export const MAX_OUTSTANDING = 1024;
/** A power of two. */
export const MAX_RECENT_MESSAGES = 64;
export const MAX_MESSAGES_PER_FRAME = 32;
export const MAX_KEPT_MESSAGE_BYTES = 512;
export const MAX_STARTUP_ROUNDTRIPS = 200;

/** libwayland's buffer for each connection: fixed before 1.23, and still the default of a compositor. */
export const LIBWAYLAND_BUFFER_BYTES = 4096;

/** Thrown by a tracker when a client exceeds one of these limits. */
export class LimitReached extends Error {}

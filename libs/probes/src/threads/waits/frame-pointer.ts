/**
 * Linux reports a sleeping thread's stack pointer, but not its frame pointer, so unwinding stops at the first function
 * that uses one. On x86-64, that function's prologue shows where its frame ends.
 */
import type { ProcessMemory } from './memory';

/** `mov rbp, rsp` */
const SETS_FRAME = Buffer.of(0x48, 0x89, 0xe5);
const MAX_FUNCTION_BYTES = 16 * 1024;
const PROLOGUE_BYTES = 64;
const PAGE_BYTES = 4096;
/** The most saved registers and pushed arguments to search past. */
const MAX_PUSHED = 12;

export interface Registers {
  readonly pc: number;
  readonly sp: number;
  readonly fp?: bigint;
}

/** The sum of each `sub rsp, N`. Old return addresses may lie in those bytes, so they must not be searched. */
function localBytes(prologue: Buffer): number {
  let total = 0;
  for (let at = 0; at + 4 <= prologue.length; at++) {
    if (prologue[at] !== 0x48) continue;
    const [opcode, operand] = [prologue[at + 1], prologue[at + 2]];
    if (operand === 0xec && opcode === 0x83) total += prologue[at + 3];
    else if (operand === 0xec && opcode === 0x81 && at + 7 <= prologue.length)
      total += prologue.readUInt32LE(at + 3);
    // Compilers write 128 as `add rsp, -128`.
    else if (operand === 0xc4 && opcode === 0x83 && prologue[at + 3] === 0x80) total += 128;
  }
  return total;
}

/** @param code The 7 bytes before an address. */
function endsInCall(code: Buffer): boolean {
  const indirect = (length: number): boolean =>
    code[7 - length] === 0xff && (code[8 - length] & 0x38) === 0x10;
  return code.length === 7 && (code[2] === 0xe8 || [2, 3, 4, 6, 7].some(indirect));
}

/** The registers of the function's caller. Undefined unless there is a return address where its prologue implies. */
export function callerOf(
  memory: Pick<ProcessMemory, 'bytes' | 'word'>,
  { pc, sp }: Registers,
): Registers | undefined {
  let code: Buffer = Buffer.alloc(0);
  // One page at a time, because the preceding page may not be mapped.
  for (let end = pc; !code.includes(SETS_FRAME);) {
    const length = end % PAGE_BYTES || PAGE_BYTES;
    const page = memory.bytes((end -= length), length);
    if (page.length < length || code.length > MAX_FUNCTION_BYTES) return undefined;
    code = Buffer.concat([page, code]);
  }
  const start = code.lastIndexOf(SETS_FRAME);
  const first = sp + localBytes(code.subarray(start, start + PROLOGUE_BYTES));
  for (let frame = first; frame <= first + MAX_PUSHED * 8; frame += 8) {
    const back = Number(memory.word(frame + 8) ?? 0);
    // A frame is aligned to 16 bytes. The return address minus 1 lies inside the caller's call instruction.
    if (frame % 16 === 0 && Number.isSafeInteger(back) && endsInCall(memory.bytes(back - 7, 7)))
      return { pc: back - 1, sp: frame + 16, fp: memory.word(frame) };
  }
  return undefined;
}

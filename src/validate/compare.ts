/** Compares what the new call is given with what the loop copied, in one sample. */
import { INT } from "../ir/types.js";
import { NoValue } from "../symbolic/evaluate.js";
import { type Copied, type Copy, elementSize, type Subject, withRowsJoined } from "./original.js";
import type { Start } from "./start.js";
import type { TypeMap } from "./type-map.js";
import type { Written } from "./written.js";

export type Verdict = { readonly kind: "agrees" } | { readonly kind: "differs" | "untested"; readonly detail: string };

export const untested = (detail: string): Verdict => ({ kind: "untested", detail });
const differs = (detail: string): Verdict => ({ kind: "differs", detail });

/** How much of the message is compared if the new code's loops were cut short. */
const PREFIX_BYTES = 256;

function mismatchIn(message: TypeMap, position: number, address: number, length: number): string | undefined {
  for (let done = 0; done < length;) {
    const { offset, bytes } = message.locate(position + done);
    if (Number.isNaN(offset + bytes + address)) throw new NoValue();
    if (offset !== address + done) return `byte ${position + done} of the message is not the one that the loop copies`;
    done += bytes;
  }
  return undefined;
}

/** The copies that fall in a part of the buffer, cut to it and in its order. */
function copiesIn(copies: readonly Copy[], start: number, length: number): Copy[] {
  return copies
    .filter(({ buffer, bytes }) => buffer + bytes > start && buffer < start + length)
    .map(({ buffer, data, bytes }) => {
      const first = Math.max(buffer, start);
      return { buffer: first, data: data + first - buffer, bytes: Math.min(buffer + bytes, start + length) - first };
    })
    .sort((a, b) => a.buffer - b.buffer);
}

/** With all of the loop's copies, what lies between them has to stay in the buffer. */
function mismatch(message: TypeMap, start: number, copies: readonly Copy[], areAll: boolean): string | undefined {
  let reached = start;
  for (const { buffer, data, bytes } of [...copies, { buffer: start + message.size, data: 0, bytes: 0 }]) {
    const found =
      (areAll ? mismatchIn(message, reached - start, reached, buffer - reached) : undefined) ??
      mismatchIn(message, buffer - start, data, bytes);
    if (found) return found;
    reached = Math.max(reached, buffer + bytes);
  }
  return undefined;
}

/** The part of the buffer that the original call took for one of `messages`. */
function partOf(site: Subject, start: Start, rank: number, messages: number): Omit<Copy, "data"> {
  const { call, side, address, count, parts } = site.transfer;
  const size = elementSize(site, start.world);
  const entry = (table: number | undefined): number =>
    start.memory(start.value(call.values[table ?? -1]) + rank * start.world.constants.size(INT), false) * size;
  if (side.counts !== undefined)
    return { buffer: start.value(address) + entry(side.offsets), bytes: entry(side.counts) };
  const bytes = (start.value(count) * size * (parts ? start.value(parts) : 1)) / messages;
  return { buffer: start.value(address) + rank * bytes, bytes };
}

/** Code that replaces a loop has to move what the loop did, and a call what the old call did. */
export function compare(
  site: Subject,
  start: Start,
  copied: Copied,
  { messages, buffer: packed = 0, isPrefix }: Written & { readonly isPrefix: boolean },
  replacesLoop: boolean,
): Verdict {
  const copies = withRowsJoined(site, start, copied.copies, partOf(site, start, 0, 1).bytes);
  if (copies.some(({ buffer, data, bytes }) => Number.isNaN(buffer + data + bytes))) throw new NoValue();
  const end = copies.reduce((most, { buffer, bytes }) => Math.max(most, buffer + bytes), 0);
  let shown = 0;
  for (const [rank, message] of copies.length > 0 ? messages.entries() : []) {
    const part = replacesLoop ? { buffer: packed, bytes: end - packed } : partOf(site, start, rank, messages.length);
    if (Number.isNaN(message.size + part.buffer + part.bytes)) throw new NoValue();
    // A receive that is given less room than its loop reads takes the loop's size.
    const isShort = !site.sends && part.bytes < message.size && !copied.isPrefix && end === part.buffer + message.size;
    const isSizeKnown = !isPrefix && !(copied.isPrefix && replacesLoop);
    if (isSizeKnown && message.size !== part.bytes && !isShort)
      return differs(`the message has ${message.size} bytes, not ${part.bytes}`);
    const own = copiesIn(copies, part.buffer, Math.min(message.size, isPrefix ? PREFIX_BYTES : Infinity));
    if (replacesLoop && !isPrefix && own.length < copies.length) return differs("a copy is left out");
    const found = mismatch(message, part.buffer, own, !copied.isPrefix && !isPrefix);
    if (found) return differs(found);
    shown += own.length;
  }
  return shown > 0 ? { kind: "agrees" } : untested("the loop copies nothing");
}

/** Compares one message of the new call with the copies to or from its part of the buffer. */
import type { Copy } from "./original.js";
import type { TypeMap } from "./type-map.js";
import { NoValue } from "../symbolic/evaluate.js";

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
export function copiesIn(copies: readonly Copy[], start: number, length: number): Copy[] {
  return copies
    .filter(({ buffer, bytes }) => buffer + bytes > start && buffer < start + length)
    .map(({ buffer, data, bytes }) => {
      const first = Math.max(buffer, start);
      return { buffer: first, data: data + first - buffer, bytes: Math.min(buffer + bytes, start + length) - first };
    })
    .sort((a, b) => a.buffer - b.buffer);
}

/** With all of the loop's copies, what lies between them has to stay in the buffer. */
export function mismatch(
  message: TypeMap,
  start: number,
  copies: readonly Copy[],
  areAll: boolean,
): string | undefined {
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

/** Channels that carry plain bytes: Node streams, sockets and files. One chunk is in memory at a time. */
import { Packer, Unpacker } from "../datatypes/pack.js";
import type { Region } from "../datatypes/region.js";
import { CHUNK_BYTES, type File, type ReadableStream, type WritableStream } from "./kinds.js";

/** Writes a chunk, and waits if the stream asks for that. */
function writeChunk(stream: WritableStream, chunk: Uint8Array): Promise<void> {
  const closed = (): Error => new Error("send: channel is closed");
  if (!stream.writable) return Promise.reject(closed());
  return new Promise((resolve, reject) => {
    const settle = (error?: unknown): void => {
      stream.off("error", settle);
      stream.off("close", onClose);
      if (error === undefined) resolve();
      else reject(error);
    };
    const onClose = (): void => settle(closed());
    stream.on("error", settle);
    stream.on("close", onClose);
    // A failed write is followed by an error event, which must find its listener still there.
    if (stream.write(chunk, (error) => error || settle())) settle();
  });
}

export async function sendToStream(stream: WritableStream, data: Region): Promise<void> {
  const packer = new Packer(data);
  while (packer.remaining > 0) {
    // The stream keeps each chunk for as long as it likes, so none is used twice.
    const chunk = new Uint8Array(Math.min(CHUNK_BYTES, packer.remaining));
    packer.read(chunk);
    await writeChunk(stream, chunk);
  }
}

function endedEarly(received: number, size: number): RangeError {
  return new RangeError(`recv: channel ended after ${received} bytes, but data has ${size}`);
}

export async function receiveFromStream(stream: ReadableStream, data: Region): Promise<void> {
  const unpacker = new Unpacker(data);
  // The listeners stay throughout: each new one for "readable" is called at once while any byte is buffered.
  const events = ["readable", "end", "close", "error"];
  let wake = (): void => undefined;
  const listener = (): void => wake();
  for (const event of events) stream.on(event, listener);
  try {
    while (unpacker.remaining > 0) {
      const wanted = Math.min(CHUNK_BYTES, unpacker.remaining);
      const chunk = stream.read(wanted);
      if (chunk === null) {
        if (!stream.readable) throw stream.errored ?? endedEarly(unpacker.position, data.size);
        await new Promise<void>((resolve) => (wake = resolve));
      } else if (!ArrayBuffer.isView(chunk)) throw new TypeError("recv: channel must give bytes, not text or objects");
      else if (chunk.byteLength < wanted) throw endedEarly(unpacker.position + chunk.byteLength, data.size);
      else unpacker.write(chunk);
    }
  } finally {
    for (const event of events) stream.off(event, listener);
  }
}

export async function sendToFile(file: File, data: Region, position: number | undefined): Promise<void> {
  const packer = new Packer(data);
  const chunk = new Uint8Array(Math.min(CHUNK_BYTES, data.size));
  while (packer.remaining > 0) {
    const start = packer.position;
    const { bytesWritten } = await file.write(
      chunk,
      0,
      packer.read(chunk),
      position === undefined ? null : position + start,
    );
    packer.position = start + bytesWritten;
  }
}

export async function receiveFromFile(file: File, data: Region, position: number | undefined): Promise<void> {
  const status = await file.stat();
  const available = Math.max(0, status.size - (position ?? 0));
  if (status.isFile() && available < data.size) throw endedEarly(available, data.size);
  const unpacker = new Unpacker(data);
  const chunk = new Uint8Array(Math.min(CHUNK_BYTES, data.size));
  while (unpacker.remaining > 0) {
    const wanted = Math.min(chunk.length, unpacker.remaining);
    for (let filled = 0; filled < wanted;) {
      const done = unpacker.position + filled;
      const { bytesRead } = await file.read(
        chunk,
        filled,
        wanted - filled,
        position === undefined ? null : position + done,
      );
      if (bytesRead === 0) throw endedEarly(done, data.size);
      filled += bytesRead;
    }
    unpacker.write(chunk.subarray(0, wanted));
  }
}

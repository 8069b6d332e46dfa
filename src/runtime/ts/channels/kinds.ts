/** The channels, described by the members that are used, so that nothing has to be imported from Node or the DOM. */

type Listener = (value: unknown) => void;

export interface Emitter {
  on(event: string, listener: Listener): unknown;
  off(event: string, listener: Listener): unknown;
}

export interface Target {
  addEventListener(event: never, listener: never): void;
}

/** A MessagePort or a Worker, in Node or a browser, or a worker's global scope. */
export type Port = (Emitter | Target) & {
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
  start?(): void;
};

/** A browser's WebSocket, or one from the `ws` package. */
export interface Socket extends Target {
  readonly readyState: number;
  readonly bufferedAmount: number;
  binaryType: string;
  send(message: Uint8Array<ArrayBuffer>): void;
  pause?(): void;
  resume?(): void;
}

export interface WritableStream extends Emitter {
  readonly writable: boolean;
  write(chunk: Uint8Array, done: (error?: Error | null) => void): boolean;
}

export interface ReadableStream extends Emitter {
  readonly readable: boolean;
  readonly errored?: Error | null;
  read(size?: number): unknown;
}

/** A `FileHandle` from `node:fs/promises`. */
export interface File {
  readonly fd: number;
  read(into: Uint8Array, offset: number, length: number, position: number | null): Promise<{ bytesRead: number }>;
  write(from: Uint8Array, offset: number, length: number, position: number | null): Promise<{ bytesWritten: number }>;
  stat(): Promise<{ size: number; isFile(): boolean }>;
}

export interface FileOptions {
  /** The byte of a file to start at. By default, the file's own position is used and moved on. */
  readonly position?: number;
}

/** Streams and files are packed and unpacked in pieces of this size. */
export const CHUNK_BYTES = 65536;

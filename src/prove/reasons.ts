/** Every reason for which a fix is refused or unsafe. The reference page is generated from this catalogue. */
import type { FunctionDef, Span } from "../ir/model.js";

interface Entry {
  /** What it means, and what to do about it. */
  readonly about: string;
  readonly message: (...words: string[]) => string;
}

export const REASONS = {
  "not-a-copy": {
    about:
      "The loop converts, scales or combines values, and a datatype can only move bytes. Do the arithmetic in a loop of its own, or send the data in its own type.",
    message: (how) => `this statement ${how}, so it is not a plain copy`,
  },
  "unknown-type": {
    about:
      "A type is not visible, usually because a header is missing. Where its use shows what it is, the fix is unsafe. Pass the header's folder with `-I`, or generate the project's configuration header first.",
    message: (what, meaning) =>
      meaning
        ? `${what}, whose definition is not visible, is ${meaning}`
        : `the definition of ${what} is not visible, so the copy may convert`,
  },
  "irregular-loop": {
    about:
      "The number of iterations is not known before the loop starts: it can stop early, or its counter does not step evenly.",
    message: () => "the number of iterations is not known before this loop starts",
  },
  "irregular-buffer": {
    about: "The copies do not fill or drain the message once, in an order that the tool can work out.",
    message: (buffer) => `the loop does not go through ${buffer} once, in a known order, from the start of the message`,
  },
  "count-mismatch": {
    about:
      "The call's count and the number of copied elements differ, or cannot be shown to agree. An unsafe fix checks the stated equality at run time.",
    message: (count, copied, verdict) =>
      verdict
        ? `the call moves ${count} but the loop copies ${copied}`
        : `${count} equals ${copied}, the number that the loop copies`,
  },
  "buffer-rows": {
    about:
      "The buffer is a table of row pointers that is sent as one block, which works only if its rows follow each other in memory.",
    message: (buffer, length) => `the rows of ${buffer} follow each other in memory, ${length} elements apart`,
  },
  "buffer-slices": {
    about:
      "One loop copies for all peers, and each message takes a slice of its buffer. Offsets such as `start[p]`, with counts of `start[p + 1] - start[p]`, show that the slices make up the loop; other tables do not. The rewritten code checks that each slice lies within the loop.",
    message: (buffer, direction) =>
      direction === "send"
        ? `each message takes whole turns of the loop that fills ${buffer}, no two turns overlap, and no count is negative`
        : `the messages fill exactly the part of ${buffer} that the loop reads, each with whole turns of its own, and no count is negative`,
  },
  "few-turns": {
    about:
      "A loop over directions makes one call, and each direction has a layout of its own. The fix has a branch for each, so it holds only for the number of turns in this build. The rewritten code checks that number.",
    message: (count, turns) => `${count} stays ${turns}`,
  },
  "unknown-datatype": {
    about: "The call's datatype is not visibly a predefined one, or does not divide what is copied.",
    message: (datatype, type) =>
      type ? `${datatype} describes one ${type}` : `${datatype} does not describe the elements that are copied`,
  },
  "buffer-changed": {
    about: "Something else writes the message's part of the buffer between the loop and the call.",
    message: (buffer) => `${buffer} is also written here, between the loop and its call`,
  },
  "buffer-read": {
    about:
      "Other code reads what the loop or the receive puts in the buffer, so the buffer has to stay. `--staged` can still replace the loop.",
    message: (buffer, later) =>
      later
        ? `no later call, with other sizes, reads here what this one leaves in ${buffer}`
        : `${buffer} is read here too`,
  },
  "buffer-escapes": {
    about:
      "The buffer can be reached by code that is not in the project: an unknown function, or the callers of a library.",
    message: (who, buffer) => `${who} does not read what was left in ${buffer}`,
  },
  "stale-padding": {
    about:
      "Part of the message is not written by the loop, and carries what an earlier use left in the buffer. After the rewrite it carries other bytes.",
    message: (buffer) => `the receiver ignores the part of ${buffer} that the loop does not write`,
  },
  "source-changes": {
    about:
      "The buffer is a snapshot: the source is written after it is packed and before the send is complete. Wait for the send first. With the runtime, only a write between the loop and the call is in the way.",
    message: (data, verdict) =>
      verdict
        ? `${data} is written here, before the send is complete`
        : `this write never touches the elements of ${data} that are being sent`,
  },
  "source-ends": {
    about:
      "The source is a local variable whose block ends before the send is complete. Declare it further out, or wait for the send first.",
    message: (data) => `${data} goes out of scope before the send is complete`,
  },
  "target-touched": {
    about:
      "The target is used after the receive is posted and before the loop has run. Post the receive later. With the runtime, only a use between the wait and the loop is in the way.",
    message: (data, verdict) =>
      verdict
        ? `${data} is used here, while the receive would be writing to it`
        : `this never touches the elements of ${data} that are being received`,
  },
  "transfers-overlap": {
    about:
      "Two transfers that are pending together would use the same memory once their buffers are gone, which MPI forbids. One of them keeps its buffer.",
    message: (data, verdict) =>
      verdict
        ? `this transfer uses the same elements of ${data} at the same time`
        : `this transfer never uses the same elements of ${data}`,
  },
  "receive-overlaps": {
    about: "MPI forbids a receive that names a byte twice. With an index list, that means a repeated entry.",
    message: (what, verdict) =>
      verdict === "list"
        ? `${what} has no duplicates`
        : verdict
          ? `the loop writes an element of ${what} twice`
          : `the loop writes no element of ${what} twice`,
  },
  "opaque-call": {
    about:
      "A function whose body is not in the project, or is too large to follow, runs while the transfer is pending, and can reach the data.",
    message: (name, verb, data) => `${name} does not ${verb} ${data}`,
  },
  "lost-pointer": {
    about:
      "A pointer went through a union, an integer, `va_arg`, a copy of bytes or unknown code, so it may lead to any memory whose address has been given away.",
    message: (one, other) => `${one} and ${other} are different memory, though the trail of one is lost here`,
  },
  "device-memory": {
    about:
      "The project calls `cudaMalloc` or one of its kind, and the data was not shown to come from an ordinary allocation. MPI may refuse a derived datatype in a device's memory or be very slow with it, and the runtime copies on the host.",
    message: (data) => `${data} is in the host's ordinary memory, and not from cudaMalloc or its like`,
  },
  "own-allocator": {
    about:
      "A function is named like an allocator and calls one, but aligns its blocks by arithmetic or keeps a list of them, so that its results could not be told apart.",
    message: (names) => `each call of ${names} returns memory that only its caller uses`,
  },
  callback: {
    about:
      "A function that was handed to MPI, such as a reduction or an error handler, may run inside a call between the loop and the end of its transfer, and uses the same memory. So may one given to `atexit`, if the program can stop between a receive and its loop.",
    message: (name, data, verdict) =>
      verdict
        ? `a library may run ${name} meanwhile, which uses ${data} here`
        : `${name}, which a library may run meanwhile, does not touch ${data}`,
  },
  intercommunicator: {
    about:
      "On an intercommunicator, the root and the number of parts are not what `MPI_Comm_rank` and `MPI_Comm_size` say.",
    message: (comm) => `${comm} is not an intercommunicator`,
  },
  "broadcast-count": {
    about:
      "Open MPI cuts a broadcast up by its count, so a rank that passes one derived type does not agree with one that passes its elements. The runtime sees to that; `--target mpi` cannot.",
    message: () => "the MPI library does not cut a broadcast up by its count, as Open MPI does from 16 ranks",
  },
  "never-waited": {
    about:
      "No call that completes the transfer was found on every path, in this function or its only caller. Add an `MPI_Wait`. With the runtime, an `MPI_Isend` needs none.",
    message: () => "no call completes this transfer on every path",
  },
  "short-message": {
    about:
      "The program asks for the message's length, reads a file that may end early, or works out a count that may be smaller, but the loop copies a fixed amount. After a short message it copies what the buffer held before, and a direct receive would leave that part of the target as it is.",
    message: (buffer) => `the message always fills the part of ${buffer} that the loop reads`,
  },
  "no-neighbour": {
    about:
      "The peer may be `MPI_PROC_NULL`. The loop then copies what the buffer held before, and a direct receive would leave the target as it is. Guard the loop with `if (peer != MPI_PROC_NULL)`.",
    message: (peer, data, buffer) =>
      `when ${peer} is MPI_PROC_NULL, ${data} already holds what the loop would copy from ${buffer}`,
  },
  "boundary-in-buffer": {
    about:
      "The peer may be `MPI_PROC_NULL`, and the buffer is given values of its own, which then act as the boundary condition. Write them to the target, and guard the loop.",
    message: (buffer) => `${buffer} is filled here, and those values are unpacked where there is no neighbour`,
  },
  "different-conditions": {
    about: "The loop can run when the receive has not, and then copies old contents.",
    message: () => "the loop can run when this receive has not",
  },
  "layout-changes": {
    about: "Something that the layout depends on has another value at the call, or has no name there.",
    message: (what) => `${what} is not available at the call with the value that the loop uses`,
  },
  reduction: {
    about: "Predefined reductions take only predefined datatypes. `--staged` can still replace the loop.",
    message: (name) => `${name} takes no derived datatype with a predefined operation`,
  },
  "uneven-parts": {
    about:
      "The buffer of a collective does not divide into one part for each rank in a way that a datatype can express.",
    message: (name, fact) => fact ?? `the loop does not fill one part of ${name}'s buffer for each rank`,
  },
  "other-collective": {
    about:
      "The parts lie unevenly, so the fix calls the collective's sibling that takes tables, such as `MPI_Scatterv`. Every rank has to call the same one. Let the root and the others share one call.",
    message: (name, verdict) =>
      verdict
        ? `other ranks may call ${name} here instead`
        : `no rank matches this ${name} with another call in the source`,
  },
  "shared-helper": {
    about:
      "The loop or the call is in a function that has other callers, or does other work that cannot be left out for this call alone.",
    message: (name) => `${name}() has other callers, and does more than this copy`,
  },
  "partner-stays": {
    about: "One statement or helper call serves several messages, and can only go when all of them are converted.",
    message: () => "this message is copied by the same code, and stays",
  },
  "cannot-edit": {
    about:
      "The code is inside a macro's body or a header, has a side effect that must stay, or is in a position where no statement can be put.",
    message: (what) => `${what} cannot be rewritten where it stands`,
  },
  threads: {
    about:
      "The loop is shared among threads or runs on a device, so removing it would remove a barrier or a data movement too.",
    message: (pragma) => `"#pragma ${pragma}" lets other threads or a device take part`,
  },
  configuration: {
    about:
      "One rewritten source has to serve every setting of the macros that `#if` tests, and that could not be shown. Where there are too many combinations, an unsafe fix serves each macro's settings, tried one macro at a time.",
    message: (macros, untried) =>
      untried === "at all"
        ? `no other setting of ${macros} changes what is copied`
        : untried
          ? `no combination of ${macros} changes what is copied, as none of them does alone`
          : `the code differs with ${macros}, and no one rewrite was shown to serve every setting`,
  },
  "control-flow": {
    about: "The function has a backward `goto`, a jump into a block or a `setjmp`, which the analysis does not follow.",
    message: () => "this jump is not followed",
  },
  "changes-protocol": {
    about:
      "Merging one message per block into one transfer changes what the peer receives, so both ends have to change together.",
    message: () => "this loop and its counterpart exchange their messages only with each other",
  },
  "loop-has-effects": {
    about:
      "A TypeScript loop does something besides copying: it calls a function, awaits, branches or changes an object. Move that out of the loop, or give the copy a loop of its own.",
    message: (what) => `the loop ${what}`,
  },
  "irregular-subscript": {
    about:
      "A subscript or a bound of a TypeScript loop is not an offset plus a fixed step, or an entry of an index list, for each loop.",
    message: (what, how) => `${what} ${how ?? "does not follow a regular pattern as the loop runs"}`,
  },
  getter: {
    about:
      "The loop reads a property on every turn, and the rewrite would read it once. Read it into a constant before the loop.",
    message: (name, verdict) =>
      verdict
        ? `${name} may be a getter, which the loop runs on every turn`
        : `the getter ${name} has no effect, and keeps its value`,
  },
  "number-range": {
    about:
      "The rewrite regroups a subscript, which gives the same result only for some numbers: not for a fraction that rounds, for NaN, or for a shift that overflows.",
    message: (fact) => fact,
  },
  "unknown-array": {
    about:
      "Nothing shows what kind of object the loop works on, or that it is there at all. Give it a type, in TypeScript or in JSDoc.",
    message: (fact) => fact,
  },
  "writes-own-input": {
    about:
      "The loop may write to an array from which it reads a bound, an offset or a value that it stores later. Read it into a constant before the loop.",
    message: (target, input, verdict) =>
      verdict ? `writing to ${target} may change ${input}` : `writing to ${target} does not change ${input}`,
  },
  "counter-read": {
    about:
      "A variable that the loop changes is read afterwards, and the value that it is left with cannot be written down.",
    message: (name) => `${name} may be read here, with the value that the loop leaves in it`,
  },
  "cannot-import": {
    about:
      "The code could not see an import of the runtime: its file is a classic script, or its function is turned into text to run somewhere else.",
    message: (why) => `${why}, so it cannot import the runtime`,
  },
  "can-stage": {
    about:
      "The buffer has to stay, but the loop is a plain copy that a datatype can describe. `rewrite --staged` replaces only the loop. That pays most where it transposes.",
    message: () => "--staged can replace this loop by a copy of a datatype, and keep the buffer",
  },
  "harder-to-read": {
    about:
      "The datatype could be written, but would be harder to read than the loop. That happens when many cases share one call: give each case a call of its own.",
    message: (what) => `the datatype would need an expression with ${what}`,
  },
  "too-complex": {
    about: "A documented limit of the analysis was reached, such as the budget of steps for one function.",
    message: (limit) => limit,
  },
  "not-followed": {
    about:
      "The loop copies to or from memory that the call may be given, but the way from one to the other was not followed: it leads through too many calls, or through tables of pointers. If the call is in a file that was not checked, check that one too.",
    message: (call) => `the way between this loop and ${call} was not followed`,
  },
  untested: {
    about:
      "Every fix is read again and compared with its loop for some small sizes. None were found for which this loop runs.",
    message: (detail) => `the fix could not be compared with the loop: ${detail}`,
  },
  "internal-error": {
    about:
      "The rewritten text did not give the loop's addresses when both were evaluated, or a proof gave no answer, so nothing was changed. Please report it.",
    message: (detail) => `${detail}; please report this, with the function`,
  },
} as const satisfies Record<string, Entry>;

export type ReasonCode = keyof typeof REASONS;

export interface Obstacle {
  readonly code: ReasonCode;
  /** `unsafe` names a fact under which the fix holds; `none` is a conflict. */
  readonly level: "unsafe" | "none";
  readonly message: string;
  readonly span: Span;
  /** Macros that, once pinned, may remove it. */
  readonly macros?: readonly string[];
  /** A callee that, once traced, may remove it. */
  readonly blurred?: FunctionDef;
}

const obstacle =
  (level: Obstacle["level"]) =>
  (code: ReasonCode, span: Span, ...words: string[]): Obstacle => ({
    code,
    level,
    span,
    message: (REASONS[code] as Entry).message(...words),
  });

export const refusal = obstacle("none");
export const missingFact = obstacle("unsafe");

export const configuration = (span: Span, macros: readonly string[]): Obstacle => ({
  ...refusal("configuration", span, macros.join(", ")),
  macros,
});

/** The text of docs/reasons.md. */
export function reasonsPage(): string {
  const sections = Object.entries(REASONS).map(([code, { about }]) => `## ${code}\n\n${about}\n`);
  const intro = "Each finding without a safe fix gives one or more of these codes, with the line in the way.\n";
  return ["# Reasons\n", intro, ...sections].join("\n");
}

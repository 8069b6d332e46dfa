/** The data that the public API takes and returns. Paths are absolute; lines and columns count from 1. */

export interface AnalysisOptions {
  /** C output. Defaults to `runtime`. */
  readonly target?: "runtime" | "mpi";
  /** How `target: "mpi"` keeps its types. Defaults to `checked`. */
  readonly cache?: "none" | "once" | "checked";
  /** Where the buffer has to stay, replace only the loop. */
  readonly staged?: boolean;
  /** Unsafe fixes will be applied, so `staged` leaves their loops to them. */
  readonly unsafeFixes?: boolean;
  readonly includeDirs?: readonly string[];
  /** As after `-D`: `NAME` or `NAME=VALUE`. */
  readonly defines?: readonly string[];
  readonly undefines?: readonly string[];
  /** The folder of `compile_commands.json`, which is otherwise searched for upwards. */
  readonly compileCommandsDir?: string;
  /** The folder for `packlift.h`. By default a project gets one, beside its headers or above the rewritten files. */
  readonly headerDir?: string;
}

export type Rule = "manual-pack" | "manual-unpack" | "manual-copy" | "send-per-block" | "plain-wait";
export type FixLevel = "safe" | "unsafe" | "none";

export interface Reason {
  readonly code: string;
  readonly message: string;
  readonly file: string;
  readonly line: number;
}

export interface Finding {
  readonly rule: Rule;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly loops: readonly { readonly file: string; readonly line: number; readonly endLine: number }[];
  readonly call: { readonly name: string; readonly file: string; readonly line: number } | null;
  readonly layout: string | null;
  readonly fix: FixLevel;
  /** Set if there is a fix. With `buffered` the runtime copies the data; with `staged` the program's buffer stays. */
  readonly form?: "direct" | "buffered" | "staged";
  /** For `unsafe`, the facts that the fix rests on; for `none`, what is in the way. */
  readonly reasons: readonly Reason[];
  readonly assumptions: readonly string[];
  /** Why the fix, though right, may not pay. */
  readonly caution?: string;
}

/** An `error` means that a file was not analysed; a `note` does not change the exit status. */
export interface Problem {
  readonly severity: "error" | "note";
  readonly file: string;
  readonly line?: number;
  readonly message: string;
}

/** Replaces a range of the decoded text, in UTF-16 units. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export interface FileChange {
  readonly file: string;
  /** The text that the edits apply to, or undefined for a new file. */
  readonly before: string | undefined;
  /** Sorted and disjoint. */
  readonly edits: readonly TextEdit[];
}

export interface Rewrite {
  /** To be applied together or not at all. */
  readonly changes: readonly FileChange[];
  /** The findings that the changes fix. One that can only change together with another brings that one along. */
  readonly fixed: readonly Finding[];
  readonly problems: readonly Problem[];
}

/** A layout with numbers for its sizes, for drawing. */
export interface LayoutSample {
  /** The value used for each name that the layout depends on. */
  readonly sizes: Readonly<Record<string, number>>;
  /** `shape` lists dimensions from the outermost, and is large enough for every element. */
  readonly arrays: readonly { readonly name: string; readonly shape: readonly number[] }[];
  /** In message order. `index` counts elements from the start of `arrays[array]`, row by row. */
  readonly elements: readonly { readonly array: number; readonly index: number }[];
}

export interface Explanation {
  /** The IR as it was built, and after each pass that changed it. */
  readonly passes: readonly { readonly name: string; readonly layout: string }[];
  readonly sample: LayoutSample | undefined;
}

/** The datatype of a loop that has no call, and what to pass to a send or a receive. */
export interface LoopDatatype {
  readonly direction: "pack" | "unpack";
  readonly layout: string;
  /** Statements that must run first. */
  readonly setup: readonly string[];
  /** The buffer, count and type arguments. */
  readonly arguments: string;
}

/** A range of a file's decoded text, in UTF-16 units. */
export interface SourceRange {
  readonly file: string;
  readonly start: number;
  readonly end: number;
}

/** The code that a fix replaces, as `verify` needs to know it. */
export interface Anatomy {
  /** The statements that copy, and the calls that transfer and complete. A `replaced` loop gives way to a call. */
  readonly pieces: readonly (SourceRange & { readonly role: "loop" | "replaced" | "call" | "wait" })[];
  /** It sends one message where there were several. */
  readonly merges: boolean;
  /** For a receive whose loop can be run to show where the data belongs. */
  readonly unpacking?: {
    /** The smallest statements that go, and in them or their callees the assigned places and the names `memcpy`. */
    readonly copies: readonly SourceRange[];
    readonly targets: readonly SourceRange[];
    readonly byteCopies: readonly SourceRange[];
    readonly threadPragmas: readonly SourceRange[];
    /** The loop takes every byte that the call receives. */
    readonly takesAll: boolean;
  };
}

export interface RewriteOptions {
  /** Change only the calls, and leave the loops and buffers. The result is no program to use. */
  readonly callsOnly?: boolean;
}

export interface Analysis {
  readonly findings: readonly Finding[];
  readonly problems: readonly Problem[];
  /** The edits that fix these findings, safe or unsafe, dead code and `packlift.h` included. Writes nothing. */
  rewrite(findings: readonly Finding[], options?: RewriteOptions): Rewrite;
  /** Undefined for a finding that `verify` cannot try. */
  anatomyOf?(finding: Finding): Anatomy | undefined;
  /** Throws an Error that lists the valid names if `sizes` has one that the layout does not use. */
  explain(finding: Finding, sizes?: Readonly<Record<string, number>>): Explanation;
  /** The ways to read the copy loop at an offset of an analysed file as a datatype. */
  datatypesAt(file: string, offset: number): readonly LoopDatatype[];
}

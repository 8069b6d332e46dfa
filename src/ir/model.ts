/** The program model: what a front end lowers source to, and all that the analysis sees of a language. */

/** A range of a file's decoded text, in UTF-16 units. `file` is absolute. */
export interface Span {
  readonly file: string;
  readonly start: number;
  readonly end: number;
}

export interface Located {
  /** The smallest range of the file that holds the construct; for part of a macro's body, the invocation. */
  readonly span: Span;
  /** The span's text is this construct and nothing else, and is expanded once, so it can be replaced or copied. */
  readonly exact: boolean;
}

// ---- Types ----

interface TypeBase {
  /** The user's words for the type, without qualifiers: `real`, `DTYPE`, `struct cell`. */
  readonly spelling?: string;
  /** Volatile or atomic: every access is an effect. */
  readonly volatile?: boolean;
  /** The macro that names it, if a build may define that as another type. */
  readonly setBy?: string;
  readonly constant?: boolean;
  /** Its definition is not visible, and this is what its use suggests. */
  readonly inferred?: boolean;
}

/** `name` is canonical (`int`, `unsigned long`, `int32_t`, `size_t`); enums are `int`. */
export interface IntegerType extends TypeBase {
  readonly kind: "integer";
  readonly name: string;
  readonly bits: number;
  readonly signed: boolean;
}

/** Real and complex floating types. */
export interface FloatType extends TypeBase {
  readonly kind: "float";
  readonly name: string;
  readonly bits: number;
}

export interface PointerType extends TypeBase {
  readonly kind: "pointer";
  readonly to: Type;
}

export interface ArrayType extends TypeBase {
  readonly kind: "array";
  readonly of: Type;
  /** Evaluated where the array is declared. */
  readonly length: Expr | undefined;
}

export interface Field {
  readonly name: string;
  readonly type: Type;
  /** It may share bytes with another member, or has no address: in a union, or a bit-field. */
  readonly overlaid: boolean;
  /** It, its type or its record asks for a special alignment. */
  readonly aligned?: boolean;
}

export interface RecordType extends TypeBase {
  readonly kind: "record";
  /** The same in every unit: the tag, or else the first typedef name, or else the place of the definition. */
  readonly name: string;
  /** Shared by all mentions of the record, and empty until it is defined. Anonymous members are flattened. */
  readonly fields: readonly Field[];
}

/** `opaque` is a type whose definition is not visible, such as `MPI_Request`, or `?` when even its name is not. */
export interface OtherType extends TypeBase {
  readonly kind: "void" | "function" | "opaque";
  readonly name: string;
}

export type Type = IntegerType | FloatType | PointerType | ArrayType | RecordType | OtherType;

// ---- Names ----

/** One object per declared variable in a unit. Array parameters have pointer type. */
export interface Variable {
  readonly name: string;
  /** Unique in the project, stable across configurations, and equal for all declarations of one external variable. */
  readonly id: string;
  readonly type: Type;
  /** `static` is a static local or a variable private to its file; `external` is visible to other files. */
  readonly storage: "local" | "parameter" | "static" | "external";
}

/** The names that code inserted in front of a statement can use. */
export interface Scope {
  variable(name: string): Variable | undefined;
  /** Every variable that is visible and not shadowed, innermost first. */
  variables(): Iterable<Variable>;
  /** Whether the name is a macro, enumerator, typedef, tag (`struct cell`), built-in type or function here. */
  knows(name: string): boolean;
  /** For a macro or an enumerator, a text that differs wherever the name stands for something else. */
  meaningOf(name: string): string | undefined;
  isFunction?(name: string): boolean;
  isEnumerator?(name: string): boolean;
  /** What a text would mean here, with `added` declared too. Undefined if it is not an expression. */
  expression?(text: string, added?: readonly Variable[]): Expr | undefined;
  /** The text of one of the unit's files. */
  source?(file: string): string | undefined;
}

// ---- Expressions ----

export type UnaryOperator = "-" | "+" | "!" | "~";
export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^";
export type BinaryOperator = ArithmeticOperator | "<" | "<=" | ">" | ">=" | "==" | "!=" | "&&" | "||" | ",";

/** `type` is the expression's own type, after the usual arithmetic conversions and before arrays decay. */
export type Expr = Located & { readonly type: Type } & (
    | { readonly kind: "integer"; readonly value: number }
    /** A floating or string literal, an integer too large to be exact, or the offset of a record's member. */
    | { readonly kind: "literal"; readonly offsetOf?: { readonly record: Type; readonly path: readonly string[] } }
    /**
     * An enumerator, a macro that stands for one constant operand, or a name with no visible declaration
     * (`MPI_DOUBLE`). `definition` is its value in this configuration; if it is `adjustable`, a build may give it any
     * other, and nothing may be proved from it. A `plain` one only changes when its definition is edited. `name` may be
     * an invocation, such as `RADIUS(4)`.
     */
    | {
        readonly kind: "constant";
        readonly name: string;
        readonly definition?: Expr;
        readonly adjustable: boolean;
        readonly plain?: boolean;
      }
    | { readonly kind: "variable"; readonly variable: Variable }
    | { readonly kind: "function"; readonly name: string }
    /** `base[index]`, where `base` is the pointer or array; `*p` is `p[0]`. */
    | { readonly kind: "element"; readonly base: Expr; readonly index: Expr }
    /** `object.field`; `p->f` is `p[0].f`. */
    | { readonly kind: "member"; readonly object: Expr; readonly field: string }
    | { readonly kind: "address"; readonly operand: Expr }
    | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Expr }
    | { readonly kind: "binary"; readonly operator: BinaryOperator; readonly left: Expr; readonly right: Expr }
    | { readonly kind: "conditional"; readonly test: Expr; readonly then: Expr; readonly otherwise: Expr }
    /** `++x` is `x += 1`; `x++` is the same with `yieldsOld`. */
    | {
        readonly kind: "assign";
        readonly operator?: ArithmeticOperator;
        readonly target: Expr;
        readonly value: Expr;
        readonly yieldsOld?: boolean;
      }
    /** Only conversions that are written out. */
    | { readonly kind: "cast"; readonly operand: Expr }
    /** `operand` is set for `sizeof x`, which mentions `x` but does not evaluate it. */
    | { readonly kind: "sizeof"; readonly of: Type; readonly operand?: Expr }
    | { readonly kind: "call"; readonly callee: Expr; readonly arguments: readonly Expr[] }
    /** An initialiser list or a compound literal. `field` names the member when it is known. */
    | { readonly kind: "aggregate"; readonly items: readonly { readonly field?: string; readonly value: Expr }[] }
    /** Not modelled: it may read and write the variables that it mentions and all that they reach. */
    | { readonly kind: "unknown"; readonly mentions: readonly Variable[] }
  );

export type ExprOf<Kind extends Expr["kind"]> = Extract<Expr, { readonly kind: Kind }>;

// ---- Statements ----

/** The span covers one declarator with its initialiser: `*p = q` in `double a, *p = q;`. */
export interface Declarator extends Located {
  readonly variable: Variable;
  readonly initial?: Expr;
}

export interface Pragma {
  /** After `#pragma`, with single spaces: `omp parallel for private(i)`. */
  readonly text: string;
  readonly span: Span;
}

/** Source that another configuration would compile. Only its words are known. */
export interface InactiveText {
  readonly span: Span;
  /** The macros that decide whether it is compiled. */
  readonly macros: readonly string[];
  /** Its identifiers, and those in the bodies of the macros that it uses. */
  readonly words: ReadonlySet<string>;
  /** The identifiers that it may assign or take the address of. */
  readonly assigned: ReadonlySet<string>;
}

/** The span includes the final semicolon, and excludes the pragmas in front. */
export type Stmt = Located & { readonly scope: Scope; readonly pragmas: readonly Pragma[] } & (
    | { readonly kind: "expression"; readonly expression: Expr }
    /** `definesType` is set when the specifier defines a record or an enum, which must outlive the variables. */
    | { readonly kind: "declare"; readonly declarators: readonly Declarator[]; readonly definesType?: boolean }
    | { readonly kind: "block"; readonly body: readonly Stmt[] }
    | { readonly kind: "if"; readonly test: Expr; readonly then: Stmt; readonly otherwise?: Stmt }
    /** `for`, `while`, and with `testsLast`, `do`. */
    | {
        readonly kind: "loop";
        readonly init?: Stmt;
        readonly test?: Expr;
        readonly step?: Expr;
        readonly body: Stmt;
        readonly testsLast?: boolean;
      }
    /** `body` is flat: `case` markers stand between its statements. */
    | { readonly kind: "switch"; readonly value: Expr; readonly body: readonly Stmt[] }
    /** A marker, spanning `case 1:`; `default` has no value. */
    | { readonly kind: "case"; readonly value?: Expr }
    /** A marker, spanning `name:`; the labelled statement follows it in the same list. */
    | { readonly kind: "label"; readonly name: string }
    | { readonly kind: "goto"; readonly label: string }
    | { readonly kind: "break" | "continue" | "empty" }
    | { readonly kind: "return"; readonly value?: Expr }
    /**
     * A whole `#if` group between statements. `body` is the branch that this configuration takes, and opens no scope;
     * groups that are always taken together have the same `key`.
     */
    | {
        readonly kind: "configured";
        readonly key: string;
        readonly macros: readonly string[];
        readonly body: readonly Stmt[];
        readonly inactive: readonly InactiveText[];
        /** For a group with no other branch, the line that opens it, if that means the same anywhere in its file. */
        readonly opening?: string;
      }
    /** Not modelled, such as inline assembly. Like an unknown expression, and it may jump. */
    | { readonly kind: "unknown"; readonly mentions: readonly Variable[] }
  );

export type StmtOf<Kind extends Stmt["kind"]> = Stmt & { readonly kind: Kind };

// ---- Units ----

export interface FunctionDef extends Located {
  readonly name: string;
  /** Private to its unit. */
  readonly local: boolean;
  readonly parameters: readonly Variable[];
  readonly variadic: boolean;
  readonly returns: Type;
  /** Lowered on first use. A function that does not parse has one unknown statement, and an `error`. */
  readonly body: StmtOf<"block">;
  readonly error?: { readonly message: string; readonly span: Span };
  /** The identifiers in its expanded text, known without lowering it. */
  readonly words: ReadonlySet<string>;
  /**
   * The macros that change its meaning other than through `configured` statements: by choosing between definitions of
   * a macro, type or variable that it uses, by an `#if` that cuts through a statement, or by replacing it.
   */
  readonly configuredBy: readonly string[];
  /** Its prototypes in the same file. */
  readonly prototypes: readonly Span[];
  /** Its text would do the same in a copy with another name and more parameters, and its prototypes can follow. */
  readonly adaptable?: boolean;
  readonly unit: Unit;
}

/** Macros held at one setting, whatever the source or the command line says; `undefined` is "not defined". */
export type Pins = ReadonlyMap<string, string | undefined>;

/** No macro has such a name. */
const OPEN = "open ";

/** The same text, but with these macros still left to the build. */
export const leftOpen = (pins: Pins, macros: readonly string[]): Pins =>
  new Map([...pins, ...macros.map((macro) => [OPEN + macro, "1"] as const)]);

export const isPinned = (pins: Pins, macro: string): boolean => pins.has(macro) && !pins.has(OPEN + macro);
export const macrosIn = (pins: Pins): string[] => [...pins.keys()].filter((key) => !key.startsWith(OPEN));

export const pinsKey = (pins: Pins): string => JSON.stringify([...pins].sort(([a], [b]) => (a < b ? -1 : 1)));

/** A source file with its headers. Configurations that give it the same text share it. */
export interface Unit {
  readonly file: string;
  /** Those defined in headers too. */
  readonly functions: readonly FunctionDef[];
  /** File-scope declarations of variables. */
  readonly globals: readonly StmtOf<"declare">[];
  /** The file's own `#include` lines, each with the names of all that it brings in, itself included. */
  readonly includes: readonly { readonly span: Span; readonly conditional: boolean; readonly headers: string[] }[];
  readonly missingHeaders: readonly { readonly name: string; readonly span: Span }[];
  /** All inactive text in the file itself, with pins that would activate it, when some do. */
  readonly inactive: readonly (InactiveText & { readonly activatedBy?: Pins })[];
  /** That text, and the statements in which another build's macros would name more. */
  readonly inOtherBuilds: readonly InactiveText[];
  /** Every condition whose macros are not defined again later, as an `#if` expression, and how it came out. */
  readonly conditions: readonly {
    readonly text: string;
    readonly macros: readonly string[];
    readonly holds: boolean;
  }[];
  /** The configuration reaches an `#error`, so no build uses it. */
  readonly rejected: boolean;
  /** Settings of a macro that between them take every branch that it decides. */
  settingsOf(macro: string): readonly (string | undefined)[];
}

export interface Member {
  readonly record: RecordType;
  readonly field: string;
}

import type { Declarator, Type, Variable } from "../../../../ir/model.js";
import { joined } from "../../../../collections.js";
import type { Context } from "./context.js";
import { lowerDeclarator } from "./declarators.js";
import { lowerInitialiser } from "./initialisers.js";
import { lowerSpecifiers } from "./specifiers.js";
import type { Meaning } from "./symbols.js";
import { QUALIFIERS } from "../syntax/keywords.js";

export interface Declaration {
  readonly declarators: Declarator[];
  /** It declares more than variables, so it cannot go when they do. */
  readonly definesType: boolean;
  readonly functions: readonly { readonly name: string; readonly local: boolean }[];
}

/** Declares the names of the declaration from `first` to `last`, which excludes the semicolon. */
export function lowerDeclaration(context: Context, first: number, last: number): Declaration {
  const { text, symbols } = context;
  const specifiers = lowerSpecifiers(context, first, last);
  const { storage } = specifiers;
  if (specifiers.end === first && !context.atFileScope) throw text.unexpected(first);
  const declarators: Declarator[] = [];
  const functions: { name: string; local: boolean }[] = [];
  for (const range of text.split(",", specifiers.end, last)) {
    const equals = text.find("=", range.first, range.last);
    const declared = context.collecting(() =>
      lowerDeclarator(context, specifiers.type, range.first, beforeAnnotation(context, range.first, equals - 1)),
    );
    const { nameAt, type } = declared.result;
    if (nameAt === undefined) throw text.unexpected(range.first, "a name");
    const name = text.at(nameAt);

    if (equals <= range.last && nameAt === first + 1 && mayBeAssignment(context, first)) throw text.unexpected(first);

    let meaning: Meaning;
    if (storage.includes("typedef")) meaning = { kind: "typedef", type };
    else if (type.kind === "function") meaning = { kind: "function", type };
    else meaning = { kind: "variable", variable: variableFor(context, nameAt, type, storage) };

    // A prototype's parameters decide nothing that the model shows of a call.
    const own = { first: range.first, last: meaning.kind === "function" ? nameAt : range.last };
    const earlier = context.atFileScope ? symbols.lookupInBlock(name)?.definition : undefined;
    const uses = joined(declared.uses, specifiers.uses);
    const definition = {
      key: name,
      local: !context.atFileScope,
      ranges: specifiers.ranges.concat(own),
      uses: earlier ? uses.concat(earlier) : uses,
    };
    symbols.declare(name, meaning, definition, equals);

    if (meaning.kind === "function") functions.push({ name, local: storage.includes("static") });
    if (meaning.kind === "variable") {
      const { variable } = meaning;
      const { span, exact } = text.locate(range.first, range.last);
      if (equals > range.last) {
        declarators.push({ variable, span, exact });
      } else {
        const initial = context.collecting(() => lowerInitialiser(context, type, equals + 1, range.last));
        definition.uses = joined(definition.uses, initial.uses);
        declarators.push({ variable, initial: initial.result, span, exact });
      }
    }
    context.use(definition.uses);
  }
  return { declarators, definesType: specifiers.definesType || functions.length > 0, functions };
}

/** `LOCKED total = 0;` may be a macro of a missing header and then an assignment, which a new `total` would hide. */
function mayBeAssignment({ text, symbols, atFileScope }: Context, first: number): boolean {
  const word = text.at(first);
  const unexplained = /^[A-Z][A-Z\d_]*$/.test(word) && !symbols.lookup(word, first);
  return !atFileScope && unexplained && symbols.lookup(text.at(first + 1), first)?.meaning.kind === "variable";
}

function variableFor(context: Context, nameAt: number, type: Type, storage: readonly string[]): Variable {
  const isStatic = storage.includes("static");
  return context.atFileScope || storage.includes("extern")
    ? context.unit.linkedVariable(
        context.text.at(nameAt),
        type,
        isStatic ? "static" : "external",
        homeOfNumber(context, nameAt, type),
      )
    : context.localVariable(nameAt, type, isStatic ? "static" : "local");
}

/** The file and value of `static const int N = 19;`, which is the same number in every unit that includes it. */
function homeOfNumber({ text }: Context, nameAt: number, type: Type): string | undefined {
  const [name, , value] = text.tokens.slice(nameAt, nameAt + 3);
  const isLiteral = text.at(nameAt + 1) === "=" && /^\d/.test(value?.text ?? "") && /^[,;]$/.test(text.at(nameAt + 3));
  return type.kind === "integer" && type.constant && isLiteral && name && !value?.origin
    ? `${text.preprocessed.sources.label(name.file)} ${type.name} ${value?.text}`
    : undefined;
}

/** Where a declarator ends, if a macro of a missing header follows it as in `double *row ALIGNED(64)`. */
function beforeAnnotation({ text, symbols }: Context, first: number, last: number): number {
  const isAnnotation = (at: number): boolean =>
    /^[A-Z_\d]*(ALIGN|ATTRIB|UNUSED|DEPRECATED)[A-Z_\d]*$/.test(text.at(at)) &&
    !symbols.lookup(text.at(at), at) &&
    (text.at(at - 1) === "]" || (text.isIdentifier(at - 1) && !QUALIFIERS.has(text.at(at - 1)))) &&
    (at === last || (text.at(at + 1) === "(" && text.closer(at + 1) === last));
  for (let at = first + 1; at <= last; at = text.after(at)) if (isAnnotation(at)) return at - 1;
  return last;
}

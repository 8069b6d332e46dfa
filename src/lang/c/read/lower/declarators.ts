/** Applies declarators such as `(*rows)[n]` to a type. */
import type { Type, Variable } from "../../../../ir/model.js";
import { enforce } from "../limits.js";
import type { Range } from "../syntax/expanded-text.js";
import { parseDeclarator } from "../syntax/fragments.js";
import { QUALIFIERS } from "../syntax/keywords.js";
import type { Syntax } from "../syntax/parser.js";
import type { Context } from "./context.js";
import { lowerExpression } from "./expressions.js";
import { applyAttributes, lowerSpecifiers } from "./specifiers.js";
import { plainDefinition } from "./symbols.js";
import { functionReturning, pointee, pointerTo, qualifiersOf, qualify } from "./types.js";

export interface Declared {
  /** Unset for an abstract declarator. */
  readonly nameAt: number | undefined;
  readonly type: Type;
  /** For a function, the parentheses around its parameters. Only a definition's are lowered. */
  readonly parameters: Range | undefined;
}

export function lowerDeclarator(context: Context, base: Type, first: number, last: number): Declared {
  const { text } = context;
  let type = applyAttributes(context, base, { first, last });
  let parameters: Range | undefined;
  let node = parseDeclarator(context, first, last);
  while (node && node.type !== "identifier") {
    const { children, type: kind } = node;
    if (kind.endsWith("pointer_declarator")) {
      const { first: star, last: lastQualifier } = children[0] ?? node;
      type = pointerTo(type);
      if (lastQualifier > star)
        type = qualify(type, qualifiersOf(text.tokens.slice(star, lastQualifier + 1).map((token) => token.text)));
    } else if (kind.endsWith("array_declarator")) {
      type = lowerArray(context, type, children.at(-2) ?? node);
    } else if (kind.endsWith("function_declarator")) {
      type = functionReturning(type);
      parameters = children.at(-1);
    } else if (!kind.endsWith("parenthesized_declarator")) {
      throw text.unexpected(node.first);
    }
    node = children.find((child) => child.type === "identifier" || child.type.endsWith("declarator"));
  }
  enforce("nesting", depthOf(type));
  return { nameAt: node?.first, type, parameters: type.kind === "function" ? parameters : undefined };
}

/** Typedefs can stack derivations without any nesting in the text. */
function depthOf(type: Type): number {
  let depth = 0;
  for (let inner = pointee(type); inner; inner = pointee(inner)) depth++;
  return depth;
}

function lowerArray(context: Context, of: Type, bracket: Syntax): Type {
  const { text } = context;
  const last = text.closer(bracket.first) - 1;
  let first = bracket.first + 1;
  while (QUALIFIERS.has(text.at(first)) || text.at(first) === "static") first++;
  const unsized = first > last || (first === last && text.at(first) === "*");
  return { kind: "array", of, length: unsized ? undefined : lowerExpression(context, first, last) };
}

/** The type in a cast or in `sizeof`. */
export function lowerTypeName(context: Context, first: number, last: number): Type {
  const specifiers = lowerSpecifiers(context, first, last, true);
  const { nameAt, type } = lowerDeclarator(context, specifiers.type, specifiers.end, last);
  if (nameAt !== undefined) throw context.text.unexpected(nameAt);
  return type;
}

/** Declares a parameter, whose array or function type decays. */
export function declareParameter(context: Context, nameAt: number, declared: Type, visibleFrom: number): Variable {
  const type =
    declared.kind === "array" ? pointerTo(declared.of) : declared.kind === "function" ? pointerTo(declared) : declared;
  const name = context.text.isIdentifier(nameAt) ? context.text.at(nameAt) : "";
  const variable = context.localVariable(nameAt, type, "parameter", name);
  if (name) context.symbols.declare(name, { kind: "variable", variable }, plainDefinition(name, true), visibleFrom);
  return variable;
}

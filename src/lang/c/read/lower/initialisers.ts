import type { Expr, Field, Type } from "../../../../ir/model.js";
import { parseExpression } from "../syntax/fragments.js";
import type { Syntax } from "../syntax/parser.js";
import type { Context } from "./context.js";
import { lowerSyntax } from "./expressions.js";
import { UNKNOWN } from "./types.js";

export function lowerInitialiser(context: Context, type: Type, first: number, last: number): Expr {
  return lowerValue(context, type, parseExpression(context, first, last));
}

function lowerValue(context: Context, type: Type, node: Syntax): Expr {
  return node.type === "initializer_list"
    ? context.nested(() => lowerList(context, type, node))
    : lowerSyntax(context, node);
}

export function lowerList(context: Context, type: Type, list: Syntax): Expr {
  const { text } = context;
  const fields = type.kind === "record" ? type.fields : [];
  const items: { field?: string; value: Expr }[] = [];
  // The member that the next item sets, for as long as that is certain.
  let next: number | undefined = 0;
  for (const node of list.children) {
    if (node.type === "{" || node.type === "}" || node.type === ",") continue;
    let valueNode = node;
    if (node.type === "initializer_pair") {
      // The model has no place for `[3] = x` or `.a.b = x`, and the items would seem to be in order.
      if (node.children.length !== 3 || text.at(node.first) !== ".")
        return context.unknown(list.first, list.last, type);
      const name = text.at(node.first + 1);
      next = fields.findIndex((field) => field.name === name);
      valueNode = node.children[2] ?? node;
    }
    const field: Field | undefined = next === undefined ? undefined : fields[next];
    const value = lowerValue(context, type.kind === "array" ? type.of : (field?.type ?? UNKNOWN), valueNode);
    const certain: boolean = field !== undefined && fillsWhole(field.type, value);
    if (valueNode !== node) items.push({ field: text.at(node.first + 1), value });
    else items.push(field && certain ? { field: field.name, value } : { value });
    next = next !== undefined && certain && !field?.overlaid ? next + 1 : undefined;
  }
  return { kind: "aggregate", items, type, ...text.locate(list.first, list.last) };
}

/** Without its own braces, a value may be only the first part of an array or a record. */
function fillsWhole(type: Type, value: Expr): boolean {
  return (type.kind !== "array" && type.kind !== "record") || value.type.kind === type.kind;
}

/** Lowers structs, unions and enums. */
import { joined, wordSet } from "../../../../collections.js";
import type { Expr, Field, RecordType, Type } from "../../../../ir/model.js";
import { ParseError, type Range } from "../syntax/expanded-text.js";
import { skipAttribute } from "../syntax/fragments.js";
import { type Context, implied } from "./context.js";
import { lowerDeclarator } from "./declarators.js";
import { lowerExpression } from "./expressions.js";
import { lowerSpecifiers } from "./specifiers.js";
import { type Definition, plainDefinition, tagKey } from "./symbols.js";
import { INT, UNKNOWN } from "./types.js";

interface Tagged {
  readonly type: Type;
  /** The braces, if the type is defined here. */
  readonly body: Range | undefined;
  readonly end: number;
}

const ALIGNMENT = wordSet("_Alignas alignas aligned __aligned__");

function asksAlignment({ text }: Context, ranges: readonly Range[]): boolean {
  for (const { first, last } of ranges)
    for (let at = first; at <= last; at++) if (ALIGNMENT.has(text.at(at))) return true;
  return false;
}

function alignAsRecord(context: Context, { fields }: RecordType, keyword: number, body: Range): void {
  let after = body.last + 1;
  while (skipAttribute(context.text, after) > after) after = skipAttribute(context.text, after);
  const around = [
    { first: keyword, last: body.first },
    { first: body.last, last: after - 1 },
  ];
  if (asksAlignment(context, around)) for (const field of fields) Object.assign(field, { aligned: true });
}

export function lowerTagged(context: Context, keyword: number, last: number, inTypedef: boolean): Tagged {
  const { text, symbols } = context;
  let at = keyword + 1;
  while (skipAttribute(text, at) > at) at = skipAttribute(text, at);
  const tag = text.isIdentifier(at) ? at++ : undefined;
  const body = text.at(at) === "{" ? { first: at, last: text.closer(at) } : undefined;
  if (tag === undefined && !body) throw text.unexpected(at, "a tag");
  const end = body ? body.last + 1 : at;
  const isEnum = text.at(keyword) === "enum";

  const key = tag === undefined ? undefined : tagKey(text.at(tag));
  const declaresAnew = body !== undefined || text.at(end) === ";";
  const known =
    key === undefined ? undefined : declaresAnew ? symbols.lookupInBlock(key) : symbols.lookup(key, keyword);
  let type = known?.meaning.kind === "tag" ? known.meaning.type : undefined;
  if (known) context.uses.push(known.definition);
  if (!type) {
    const name = tag === undefined ? anonymousName(context, keyword, end, inTypedef ? last : -1) : text.at(tag);
    type = isEnum ? INT : { kind: "record", name, fields: [] };
    if (key !== undefined) {
      const definition = plainDefinition(key, !context.atFileScope);
      symbols.declare(key, { kind: "tag", type }, definition, keyword + 1);
      context.uses.push(definition);
    }
  }

  if (body && isEnum) declareEnumerators(context, body);
  else if (body && type.kind === "record") {
    defineMembers(context, type, body, text.at(keyword) === "union");
    alignAsRecord(context, type, keyword, body);
  }
  const spelling = tag === undefined ? undefined : context.unit.macroNames.spell([keyword, tag]);
  return { type: { ...type, spelling }, body, end };
}

/** The first typedef name for the record itself, among the declarators from `first` to `last`, or else how much code precedes it. */
function anonymousName({ text }: Context, keyword: number, first: number, last: number): string {
  for (const declarator of text.split(",", first, last)) {
    let at = declarator.first;
    while (skipAttribute(text, at) > at) at = skipAttribute(text, at);
    if (text.isIdentifier(at) && text.at(at + 1) !== "[") return text.at(at);
  }
  const { file, start } = text.locate(keyword, keyword).span;
  const { sources } = text.preprocessed;
  const above = (sources.read(file)?.text ?? "").slice(0, start).replace(/\/\*[^]*?\*\/|\/\/.*|\s+/g, "");
  return `${sources.label(file)}:${above.length}`;
}

function defineMembers(context: Context, record: RecordType, body: Range, inUnion: boolean): void {
  const { text } = context;
  const fields = record.fields as Field[];
  // What a member uses counts where the member is used. A closure here would cost the stack too much in nested records.
  const used = context.uses.length;
  fields.length = 0;
  for (const member of text.split(";", body.first + 1, body.last - 1)) {
    if (member.last < member.first || /^(_Static_assert|static_assert)$/.test(text.at(member.first))) continue;
    try {
      fields.push(...lowerMembers(context, member, body, inUnion));
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      // The others stay usable, and the record is still seen to hold more than them.
      fields.push({ name: "?", type: UNKNOWN, overlaid: true });
    }
  }
  context.uses.length = used;
}

function lowerMembers(context: Context, { first, last }: Range, body: Range, inUnion: boolean): Field[] {
  const { text, unit } = context;
  const specifiers = lowerSpecifiers(context, first, last, true);
  if (specifiers.end > last) {
    if (specifiers.type.kind !== "record") return [];
    return (specifiers.type.spelling === undefined ? specifiers.type.fields : []).map((inner) => {
      const field = { ...inner, overlaid: inner.overlaid || inUnion };
      const definition = unit.members.get(inner);
      if (definition) unit.members.set(field, definition);
      return field;
    });
  }
  const fields: Field[] = [];
  const isAligned = asksAlignment(context, specifiers.uses.flatMap(({ ranges }) => ranges).concat({ first, last }));
  for (const range of text.split(",", specifiers.end, last)) {
    const colon = text.find(":", range.first, range.last);
    const declared = context.collecting(() => lowerDeclarator(context, specifiers.type, range.first, colon - 1));
    const { nameAt, type } = declared.result;
    if (nameAt === undefined) continue;
    const field = {
      name: text.at(nameAt),
      type,
      overlaid: inUnion || colon <= range.last,
      ...(isAligned && { aligned: true }),
    };
    unit.members.set(field, {
      key: `.${field.name}`,
      record: text.tokens[body.first],
      local: false,
      ranges: specifiers.ranges.concat(range),
      uses: joined(specifiers.uses, declared.uses),
    });
    fields.push(field);
  }
  return fields;
}

function declareEnumerators(context: Context, body: Range): void {
  const { text } = context;
  // An enumerator without a value counts on from the last one that has one.
  let base: { value: Expr | undefined; from: number; uses: readonly Definition[] } = {
    value: undefined,
    from: body.first,
    uses: [],
  };
  let distance = 0;
  for (const { first, last } of text.split(",", body.first + 1, body.last - 1)) {
    if (!text.isIdentifier(first)) throw text.unexpected(first, "an enumerator");
    const equals = text.find("=", first, last);
    if (equals <= last) {
      const { result: value, uses } = context.collecting(() => lowerExpression(context, equals + 1, last));
      base = { value, from: first, uses };
      distance = 0;
    }
    const place = implied(text.locate(first, first));
    const count: Expr = { kind: "integer", value: distance, type: INT, ...place };
    let value = base.value ?? count;
    if (base.value && distance > 0) {
      value = { kind: "binary", operator: "+", left: base.value, right: count, type: INT, ...place };
    }
    const key = text.at(first);
    const definition = { key, local: !context.atFileScope, ranges: [{ first: base.from, last }], uses: base.uses };
    context.symbols.declare(key, { kind: "enumerator", value }, definition, last + 1);
    distance++;
  }
}

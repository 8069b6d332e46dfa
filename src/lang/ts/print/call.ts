/** Prints the statements that replace a loop. */
import { ts } from "ts-morph";
import type { Input } from "../read/inputs.js";
import { containerOf, contains, oneLine } from "../read/syntax.js";
import { type Call, naturalAdvance, type Part, polysOfCall, type Update } from "../analysis/call.js";
import type { Direct } from "../analysis/direct.js";
import { IN_ORDER, isSameWalk, type Side, type Step, type Walk } from "../analysis/side.js";
import { inputsOf, type Plan } from "../analysis/site.js";
import { equal, filterTerms, fromTerms, isZero, negate, ONE, type Poly, subtract } from "../../../symbolic/poly.js";
import { Level, within } from "../../text/code.js";
import { printNumber, type Vocabulary } from "./numbers.js";
import type { Style } from "./style.js";

const CALLS = { element: "copyLoop", subarray: "setSubarrays", slice: "setSlices", copy: "copyBuffers" } as const;

/** Text, or a bracketed list that can be broken into a line for each item. */
type Doc = string | { readonly open: string; readonly items: readonly Doc[]; readonly close: string };

const called = (name: string, items: readonly Doc[]): Doc => ({ open: `${name}(`, items, close: ")" });
const list = (items: readonly Doc[]): Doc => ({ open: "[", items, close: "]" });
const flat = (doc: Doc): string =>
  typeof doc === "string" ? doc : `${doc.open}${doc.items.map(flat).join(", ")}${doc.close}`;

/** Leading tabs stand for levels. `room` is what is left of the line, and `unit` the width of a level. */
function linesOf(doc: Doc, end: string, room: number, unit: number, style: Style): string[] {
  if (typeof doc === "string" || flat(doc).length + end.length <= room) return [`${flat(doc)}${end}`];
  const items = doc.items.flatMap((item, i) =>
    linesOf(item, i < doc.items.length - 1 ? "," : style.trailingComma, room - unit, unit, style),
  );
  return [doc.open, ...items.map((line) => `\t${line}`), `${doc.close}${end}`];
}

export class CallPrinter {
  private readonly words: Vocabulary;
  /** A declaration from the loop's head that is written where it is used, as the call's first operand. */
  private readonly inlined: ts.VariableDeclaration | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly runtime: (name: string) => string,
    private readonly style: Style,
  ) {
    const { traced, call, guards } = plan;
    const [kept] = traced.nest.kept;
    const [first, ...others] = polysOfCall(call);
    const input = first && traced.numbers.asInput(first);
    const isOnlyUse = (each: Input): boolean =>
      !traced.numbers.inputsOf(...others).includes(each) &&
      inputsOf(plan).every(
        (other) => other === each || !new RegExp(`\\b${each.key.replaceAll("$", "\\$")}\\b`).test(other.text),
      );
    this.inlined =
      input &&
      input.key === kept?.name.getText() &&
      guards.length === 0 &&
      !kept.getText().includes("//") &&
      isOnlyUse(input)
        ? kept
        : undefined;
    const value = this.inlined?.initializer;
    this.words = { runtime, input: (each) => (value && each === input ? oneLine(value.getText()) : each.text) };
  }

  private number(poly: Poly, level: number = Level.conditional): string {
    return within(printNumber(this.plan.traced, poly, this.words), level);
  }

  private counts(counts: Part["own"]): Doc {
    return list(counts.map(({ count }) => this.number(count)));
  }

  private walked(name: string, walk: Walk): Doc {
    if (isSameWalk(walk, IN_ORDER)) return name;
    const numbers = equal(walk.gap, ONE) ? [walk.first] : [walk.first, walk.gap];
    return called(this.runtime("stepped"), [name, ...numbers.map((each) => this.number(each))]);
  }

  private side(side: Side): Doc {
    const { call } = this.plan;
    const { arrays, view, offset, advance } = side;
    const names = arrays.map(({ text }) => text);
    const [only = ""] = names;
    const array = view
      ? called(this.runtime("viewed"), [
          only,
          `${this.style.quote}${view.type}${this.style.quote}`,
          ...(view.littleEndian ? [view.littleEndian.text] : []),
        ])
      : names.length > 1
        ? list(names)
        : this.walked(only, side.steps.find((step) => step.kind === "nextArray") ?? IN_ORDER);
    if (!advance)
      return called(this.runtime("strided"), [
        array,
        this.number(offset),
        list(side.steps.map((step) => this.step(step))),
      ]);
    const rest = !equal(advance, naturalAdvance(call, side)) ? [offset, advance] : isZero(offset) ? [] : [offset];
    return called(this.runtime("packed"), [array, ...rest.map((each) => this.number(each))]);
  }

  /** The lines, and whether they declare a name that the code around them might already have. */
  statements(room: number, unit: number): { lines: string[]; needsBlock: boolean } {
    const { traced, call, guards } = this.plan;
    const { script, node, kept } = traced.nest;
    const { style } = this;
    if (this.plan.direct) return { lines: this.send(this.plan.direct, room, unit), needsBlock: false };
    const declared = kept.filter((each) => each !== this.inlined);
    const head = declared.map((each) => `const ${each.getText()}${style.semicolon}`);
    const copy = linesOf(this.invocation(call), style.semicolon, room - (guards.length > 0 ? unit : 0), unit, style);
    const test = guards.map((count) => `${this.number(count, Level.sum)} > 0`).join(" && ");
    const guarded = guards.length > 0 ? [`if (${test}) {`, ...copy.map((line) => `\t${line}`), "}"] : copy;
    const updates = call.updates.map((update) => `${this.update(update)}${style.semicolon}`);
    const needsBlock = declared.some(({ name }) =>
      script
        .named(name.getText())
        .some(
          (each) => !contains(node, each) && (contains(containerOf(node), each) || ts.isSourceFile(containerOf(node))),
        ),
    );
    return { lines: [...head, ...guarded, ...updates], needsBlock };
  }

  /** The send, with the data that the buffer held in its place. */
  private send({ call: sending, channel, kind, length }: Direct, room: number, unit: number): string[] {
    const { call } = this.plan;
    const text = (node: ts.Node): string => oneLine(node.getText());
    const sides = call.parts.flatMap(({ from, to }) => [
      this.side(from),
      ...(to.advance ? [] : [list(to.steps.map((step) => this.step(step)))]),
    ]);
    const data = called(this.runtime("gathered"), [text(kind), text(length), this.counts(call.shared), ...sides]);
    const doc =
      channel === "communicator"
        ? called(`await ${text(sending.node.expression)}`, [data, ...sending.arguments.slice(1).map(text)])
        : called(`${channel === "port" ? "void" : "await"} ${this.runtime("send")}`, [text(sending.object), data]);
    return linesOf(doc, this.style.semicolon, room, unit, this.style);
  }

  private invocation(call: Call): Doc {
    const [only, second] = call.parts;
    const counts = this.counts(call.shared);
    if (only && !second)
      return called(this.runtime(CALLS[call.method]), [
        counts,
        ...(call.length ? [this.number(call.length)] : []),
        this.side(only.from),
        this.side(only.to),
      ]);
    return called(this.runtime("copyEach"), [
      counts,
      ...call.parts.map(({ own, from, to }) => list([this.counts(own), this.side(from), this.side(to)])),
    ]);
  }

  private step(step: Step): Doc {
    switch (step.kind) {
      case "stride":
        return step.running ? called(this.runtime("running"), [this.number(step.by)]) : this.number(step.by);
      case "offsets":
        return called(this.runtime("listed"), [list(step.values.map((each) => this.number(each)))]);
      case "nextArray":
        return this.runtime("nextArray");
      case "listed": {
        const { list: entries, scale, first, gap } = step;
        const isShifted = scale !== undefined && equal(gap, ONE) && !isZero(first);
        const rest = isShifted ? [scale, first] : scale ? [scale] : [];
        return called(this.runtime(step.once ? "listedOnce" : "listed"), [
          isShifted ? entries.text : this.walked(entries.text, step),
          ...rest.map((each) => this.number(each)),
        ]);
      }
    }
  }

  private update({ survivor: { symbol }, value }: Update): string {
    const { numbers } = this.plan.traced;
    const own = filterTerms(value, (each) => numbers.asInput(fromTerms([each]))?.key === symbol.name);
    if (isZero(own)) return `${symbol.name} = ${this.number(value)}`;
    const change = subtract(value, own);
    const isDown = change.terms.every(({ coefficient }) => coefficient < 0);
    return `${symbol.name} ${isDown ? "-=" : "+="} ${this.number(isDown ? negate(change) : change)}`;
  }
}

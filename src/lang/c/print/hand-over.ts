/** Joins the transfers of each call of a helper into one new call, and decides which helpers change and which are copied. */
import { cached, groupBy } from "../../../collections.js";
import type { CallSite } from "../../../facts/pointers/flow.js";
import type { Frame } from "../../../facts/trace/events.js";
import type { FunctionDef } from "../../../ir/model.js";
import { allExpressions, spanKey } from "../../../ir/walk.js";
import type { CallStep } from "../../../plan/steps.js";
import { mentionsOf } from "../../../sites/call-place.js";
import { Unplaceable } from "../../text/code.js";
import type { Edit } from "../../text/edits.js";
import type { PlacedCall } from "./composer.js";
import type { Emitting } from "./emitting.js";
import { callEdit } from "./statement.js";
import { guardsOf, leftUnused, prototypeFor, type TypedHelper, typedHelper } from "./typed-helper.js";

type Step = CallStep & { readonly code: PlacedCall };

export class HandOver {
  private readonly helpers = new Map<string, TypedHelper>();
  private readonly declared = new Set<string>();

  /** `all` are the plan's calls, in order. */
  constructor(
    private readonly all: readonly Step[],
    private readonly emitting: Emitting,
  ) {}

  /** The code for the first of the steps that are in one run of a helper. The others need none of their own. */
  join(steps: readonly [Step, ...Step[]], frame: Frame, fresh: (wanted: string) => string): PlacedCall {
    const [{ place, code }] = steps;
    const { definition } = frame;
    const { read, textOf } = this.emitting;
    const handed = groupBy(
      steps.flatMap((step) => step.code.handed),
      ({ position }) => position,
    );
    const appended = handed.get(undefined) ?? [];
    handed.delete(undefined);
    const inner = steps.map((step) => ({ call: step.fixes[0].site.transfer.call, code: step.code }));
    const unused = leftUnused(definition, inner);
    for (const [position, own] of handed) {
      const parameter = definition.parameters[position ?? -1];
      if (
        !parameter ||
        own.length < mentionsOf(parameter, definition.body).length ||
        new Set(own.map(({ texts }) => texts.join())).size > 1
      )
        throw new Unplaceable(`${definition.name}(), which uses this buffer in other ways too,`);
    }
    const stays = unused.find(({ storage }) => storage === "local");
    if (stays) throw new Unplaceable(`${definition.name}(), which would no longer use ${stays.name},`);
    const dropped = unused.filter((parameter) => {
      const position = definition.parameters.indexOf(parameter);
      const passed = place.expr.arguments[position];
      const isPlain = passed && allExpressions(passed).every(({ kind }) => kind !== "assign" && kind !== "call");
      return isPlain && !handed.has(position) && !this.all.some((step) => step.code.uses.has(parameter));
    });

    const key = JSON.stringify([
      spanKey(definition.span),
      dropped.map(({ name }) => name),
      inner.map(({ call, code }) => [
        call.span.start,
        code.name,
        code.handed.map(({ position, side, isBuffered }) => [position, side.buffer, isBuffered]),
      ]),
    ]);
    const isNew = !this.helpers.has(key);
    const helper = cached(this.helpers, key, () =>
      typedHelper(definition, this.nameFor(steps[0], definition), inner, dropped, read(definition.span.file)),
    );
    const isDropped = (position: number): boolean => dropped.some((each) => each === definition.parameters[position]);
    const texts = place.expr.arguments.flatMap(
      (expr, position) => handed.get(position)?.[0]?.texts ?? (isDropped(position) ? [] : textOf(expr.span)),
    );
    const call = {
      name: helper.name,
      arguments: [...texts, ...appended.flatMap((each) => each.texts)].map((text) => ({ text })),
      before: steps.flatMap((step) => step.code.before),
      after: steps.flatMap((step) => step.code.after),
    };
    return {
      ...code,
      edits: [callEdit(read(place.expr.span.file), place, call, fresh), ...this.prototype(helper, steps[0])],
      dropped: [...code.dropped, ...place.expr.arguments.filter((_, position) => isDropped(position))],
      helper: isNew ? helper : undefined,
    };
  }

  /** One in each file, in front of the first function that needs it. */
  private prototype(helper: TypedHelper, { place }: Step): Edit[] {
    const { file } = place.expr.span;
    const [first = place.visit.frame.definition] = this.all
      .filter((step) => step.place.helper?.definition === helper.definition && step.place.expr.span.file === file)
      .map((step) => step.place.visit.frame.definition)
      .sort((a, b) => a.span.start - b.span.start);
    const key = `${file} ${helper.name}`;
    if (this.declared.has(key)) return [];
    this.declared.add(key);
    return [prototypeFor(helper, first, this.emitting.read(file)) ?? []].flat();
  }

  /** A private helper whose callers all follow keeps its name. */
  private nameFor({ fixes }: Step, definition: FunctionDef): string {
    const { flow } = fixes[0].site.trace;
    const taken = [...this.helpers.values()].map(({ name }) => name);
    const follows = ({ call }: CallSite): boolean => this.all.some(({ place }) => place.helper && place.expr === call);
    const isGuarded =
      guardsOf(definition, [fixes[0].site.transfer.call], this.emitting.read(definition.span.file)).length > 0;
    if (
      definition.local &&
      !isGuarded &&
      !taken.includes(definition.name) &&
      flow.onlyCallers(definition)?.every(follows)
    )
      return definition.name;
    if (definition.local && !taken.includes(definition.name) && flow.callSites(definition).every(follows))
      throw new Unplaceable(`${definition.name}(), which a typed copy would leave unused in this build,`);
    const isFree = (name: string): boolean =>
      !taken.includes(name) &&
      flow.program.others.count(name) === 0 &&
      !this.emitting.read(definition.span.file).includes(name) &&
      !definition.body.scope.knows(name);
    let name = `${definition.name}_typed`;
    for (let number = 2; !isFree(name); number++) name = `${definition.name}_typed${number}`;
    return name;
  }
}

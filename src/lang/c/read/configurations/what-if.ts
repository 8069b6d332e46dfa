/** Works out which branches other settings would take, from the recorded directives alone. */
import type { Pins } from "../../../../ir/model.js";
import { cached } from "../../../../collections.js";
import { enforce } from "../limits.js";
import { evaluateCondition } from "../preprocess/condition.js";
import { Expander } from "../preprocess/expander.js";
import { macroFromFlag, type Macro } from "../preprocess/macro.js";
import { isBuiltInHeader } from "../preprocess/platform.js";
import { parseHeaderName } from "../preprocess/sources.js";
import type { Token } from "../preprocess/token.js";
import { pathOf, type Branch, type Choices, type Group } from "./choices.js";

export class WhatIf {
  private readonly taken = new Map<Group, Branch | null>();
  private readonly pinned = new Map<string, Macro | undefined>();
  private depth = 0;

  constructor(
    private readonly choices: Choices,
    private readonly pins: Pins,
  ) {}

  reaches(branch: Branch | undefined): boolean {
    return pathOf(branch)
      .reverse()
      .every((step) => this.branchOf(step.group) === step);
  }

  holds(condition: readonly Token[], time: number): boolean {
    enforce("directiveNesting", ++this.depth);
    const holds = evaluateCondition(condition, {
      expander: new Expander({ macroFor: (name) => this.macroAt(name, time) }, true),
      isDefined: (name) => this.macroAt(name, time) !== undefined,
      hasInclude: (operand) => isBuiltInHeader(parseHeaderName(operand)?.name ?? ""),
    });
    this.depth--;
    return holds;
  }

  macroAt(name: string, time: number): Macro | undefined {
    if (this.pins.has(name)) {
      const value = this.pins.get(name);
      return value === undefined ? undefined : cached(this.pinned, name, () => macroFromFlag(`${name}=${value}`));
    }
    let macro: Macro | undefined;
    for (const definition of this.choices.macros.definitionsOf(name)) {
      if (definition.time >= time) break;
      if (!(macro && definition.from === "default") && this.reaches(definition.branch)) macro = definition.macro;
    }
    return macro;
  }

  private branchOf(group: Group): Branch | null {
    return cached(
      this.taken,
      group,
      () => group.branches.find(({ arm }) => !arm.condition || this.holds(arm.condition, group.time)) ?? null,
    );
  }
}

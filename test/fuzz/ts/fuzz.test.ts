import { expect, test } from "vitest";
import { Choices } from "./choices.js";
import { check, describeFault, fuzz, type Outcome, shrink } from "./fuzz.js";
import { writeProgram } from "./programs.js";

test("generated programs do the same after a rewrite, and most of those without a hazard get one", async () => {
  const outcomes: Outcome[] = [];
  for await (const outcome of fuzz(200, 0)) outcomes.push(outcome);
  const failed = outcomes.find(({ fault }) => fault);
  expect(failed && describeFault(await shrink(failed))).toBeUndefined();
  const plain = outcomes.filter(({ program }) => !program.hazard);
  expect(plain.filter(({ isConverted }) => isConverted).length / plain.length).toBeGreaterThan(0.7);
  expect(plain.filter(({ isFixable }) => isFixable).length / plain.length).toBeGreaterThan(0.8);
});

test("a rewrite that is wrong only for a count such as 2.5 is noticed, and shrinks", async () => {
  const shortened = (text: string): string => text.replace(/copyLoop\(\s*\[/g, "$&-0.5 + ");
  const programs = Array.from({ length: 30 }, (_, seed) => writeProgram(Choices.seeded(seed)));
  const simplestFirst = programs.sort((a, b) => a.choices.length - b.choices.length);
  const failed = (await check(simplestFirst, { tamper: shortened })).find(({ fault }) => fault);
  expect(failed?.fault?.kind).toBe("wrong safe rewrite");
  const small = failed && (await shrink(failed, shortened));
  expect(small?.program.text.length).toBeLessThan(failed?.program.text.length ?? 0);
});

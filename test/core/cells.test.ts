import { expect, test } from "vitest";
import { functionCell, pointeeCell } from "../../src/facts/pointers/cells.js";

test("a chain of pointers has a last cell, so that a value stored through itself is followed to an end", () => {
  const keys = new Set<string>();
  for (let cell = functionCell("p"), step = 0; step < 100; cell = pointeeCell(cell), step++) keys.add(cell.key);
  expect([...keys].at(-1)).toBe("******n:p");
});

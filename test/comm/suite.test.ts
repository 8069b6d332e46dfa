import { describe, expect, test } from "vitest";
import { runJob, TRANSPORTS } from "./jobs.js";
import { COLLECTIVES } from "./programs/collectives.mjs";
import { POINT_TO_POINT } from "./programs/point-to-point.mjs";

const CASES = Object.keys({ ...POINT_TO_POINT, ...COLLECTIVES });

describe.each(TRANSPORTS)("on %s", (transport) => {
  test.each(transport === "workers" ? [1, 2, 3, 4, 5, 6, 7] : [1, 2, 3, 4])(
    "the suite passes with %i ranks",
    async (ranks) => {
      const { status, stdout, stderr } = await runJob(transport, ranks, "programs/suite.mjs");
      expect(status, stderr).toBe(0);
      expect(stdout.trim().split("\n")).toEqual(CASES.map((name) => `${ranks} ranks: ${name}`));
    },
  );
});

test("the heat example ends with one checksum, however it is run", async () => {
  const lastLines = new Set<string | undefined>();
  for (const [transport, ranks] of [["workers", 1], ...TRANSPORTS.map((name) => [name, 3] as const)] as const) {
    const { status, stdout, stderr } = await runJob(transport, ranks, "../../examples/ts/heat.mjs");
    expect(status, stderr).toBe(0);
    lastLines.add(stdout.trim().split("\n").at(-1));
  }
  expect([...lastLines]).toEqual([expect.stringMatching(/^checksum [0-9a-f]{16}$/)]);
});

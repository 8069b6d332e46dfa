import { describe, expect, it } from "vitest";
import { type CodeAction, DiagnosticSeverity } from "vscode-languageserver";
import { Project } from "../cli/project.js";
import { NEEDS_HEADER, NO_FIX, NO_TRANSFER, SAFE, TWO_SAFE, TYPESCRIPT, UNSAFE } from "../cli/sources.js";
import { Client, linesRange } from "./client.js";

const LOOP_LINE = linesRange(5);

describe("diagnostics", () => {
  it("follow unsaved and half-typed text", async () => {
    const client = await Client.start(new Project({ "halo.c": "" }));
    expect(await client.type("halo.c", SAFE)).toMatchObject([
      { code: "manual-pack", severity: DiagnosticSeverity.Warning, range: { start: { line: 4, character: 2 } } },
    ]);
    expect(await client.type("halo.c", `${SAFE}void next(int n) {\n  for (int i = 0; i <`)).toMatchObject([
      { code: "manual-pack" },
    ]);
    expect(await client.type("halo.c", NO_TRANSFER)).toEqual([]);
  });

  it("give the reason where there is no fix, and point at its line", async () => {
    const client = await Client.start(new Project());
    expect(await client.type("halo.c", NO_FIX)).toMatchObject([
      {
        severity: DiagnosticSeverity.Information,
        message: expect.stringContaining("\nNo fix: "),
        relatedInformation: [
          { message: "source-changes", location: { range: { start: { line: 5 } } } },
          { message: "can-stage" },
        ],
      },
    ]);
    expect(await client.actions("halo.c", LOOP_LINE)).toMatchObject([{ title: "Ignore this loop" }]);
  });

  it("follow an unsaved header, and clear when the document closes", async () => {
    const client = await Client.start(new Project({ "fetch.h": "#define FETCH(x) (2 * x)\n" }));
    expect(await client.type("halo.c", NEEDS_HEADER)).not.toMatchObject([{ severity: DiagnosticSeverity.Warning }]);
    const updated = client.nextDiagnostics("halo.c");
    await client.type("fetch.h", "#define FETCH(x) x\n");
    expect(await updated).toMatchObject([{ severity: DiagnosticSeverity.Warning }]);
    const cleared = client.nextDiagnostics("halo.c");
    await client.connection.sendNotification("textDocument/didClose", { textDocument: { uri: client.uri("halo.c") } });
    expect(await cleared).toEqual([]);
  });

  it("show a mistake in packlift.json, and recover once it is mended", async () => {
    const project = new Project({ "packlift.json": '{ "target": 3 }' });
    const client = await Client.start(project);
    expect(await client.type("halo.c", SAFE)).toMatchObject([
      { severity: DiagnosticSeverity.Error, message: expect.stringContaining('packlift.json:1: "target" must be') },
    ]);
    project.write("packlift.json", '{ "rules": { "manual-pack": "error" } }');
    const updated = client.nextDiagnostics("halo.c");
    await client.connection.sendNotification("workspace/didChangeWatchedFiles", { changes: [] });
    expect(await updated).toMatchObject([{ code: "manual-pack", severity: DiagnosticSeverity.Error }]);
  });
});

describe("actions", () => {
  it("make the CLI's fix, with the new header in the same edit, and write nothing", async () => {
    const source = `/* 😀 */ ${SAFE}`.replaceAll("\n", "\r\n");
    const project = new Project({ "my halo.c": source });
    const client = await Client.start(project);
    await client.type("my halo.c", source);
    const [fix] = await client.actions("my halo.c", LOOP_LINE);
    expect(fix).toMatchObject({ title: "Replace the loop with a datatype", isPreferred: true });
    expect(fix?.edit?.documentChanges).toMatchObject([{ kind: "create", uri: client.uri("packlift.h") }, {}, {}]);
    expect(project.list()).toEqual(["my halo.c"]);
    project.packlift("rewrite");
    for (const name of ["my halo.c", "packlift.h"]) expect(client.textAfter(fix, name)).toBe(project.read(name));
  });

  it("put an unsafe fix's condition in its title, and leave it out of fix-all", async () => {
    const client = await Client.start(new Project());
    await client.type("halo.c", UNSAFE + TWO_SAFE);
    const [fix] = await client.actions("halo.c", LOOP_LINE);
    expect(fix).toMatchObject({ title: expect.stringMatching(/\(unsafe: .*index.*\)$/), isPreferred: false });
    const [fixAll, ...others] = await client.actions("halo.c", linesRange(1), ["source.fixAll"]);
    expect(others).toEqual([]);
    expect(client.textAfter(fixAll, "halo.c").match(/for \(.*/g)).toEqual([
      "for (int k = 0; k < n; k++) u[index[k]] = in[k];",
    ]);
  });

  it("name their lines where a selection holds several loops", async () => {
    const client = await Client.start(new Project());
    await client.type("halo.c", TWO_SAFE);
    expect((await client.actions("halo.c", linesRange(1, 13), ["quickfix"])).map(({ title }) => title)).toEqual([
      "Line 5: Replace the loop with a datatype",
      "Line 5: Ignore this loop",
      "Line 11: Replace the loop with a datatype",
      "Line 11: Ignore this loop",
      "Apply all safe packlift fixes in this file",
    ]);
  });

  it("ignore a loop with a comment that works", async () => {
    const client = await Client.start(new Project());
    await client.type("halo.c", SAFE);
    const [, ignore] = await client.actions("halo.c", LOOP_LINE);
    const text = client.textAfter(ignore, "halo.c");
    expect(text).toContain("  /* packlift-ignore */\n  for (");
    expect(await client.type("halo.c", text)).toEqual([]);
  });

  it("are worked out late for an editor that can ask, and never for old text", async () => {
    const capabilities = { textDocument: { codeAction: { resolveSupport: { properties: ["edit"] } } } };
    const client = await Client.start(new Project(), capabilities);
    await client.type("halo.c", SAFE);
    const [fix] = await client.actions("halo.c", LOOP_LINE);
    const resolve = (): Promise<CodeAction> => client.connection.sendRequest("codeAction/resolve", fix);
    expect(fix?.edit).toBeUndefined();
    expect(client.textAfter(await resolve(), "halo.c")).toContain("pl_send(");
    await client.type("halo.c", SAFE.replace("+ 1", "+ 2"));
    await expect(resolve()).rejects.toThrow("The code has changed");
  });

  it("give the datatype of a selected loop that has no call", async () => {
    const client = await Client.start(new Project());
    await client.type("copy.c", NO_TRANSFER);
    expect(await client.actions("copy.c", LOOP_LINE)).toEqual([]);
    const pack = (await client.actions("copy.c", linesRange(5, 6))).find(({ title }) => title.endsWith("as a pack"));
    expect(client.textAfter(pack, "copy.c")).toMatch(
      /As a datatype: vector\(ny, 1, nx, double\)[^]*Send with: &u\[1\], 1, /,
    );
  });

  it("fix TypeScript too", async () => {
    const client = await Client.start(new Project());
    expect(await client.type("red.ts", TYPESCRIPT)).toMatchObject([{ code: "manual-copy" }]);
    const [fix] = await client.actions("red.ts", linesRange(3));
    expect(client.textAfter(fix, "red.ts")).toContain('from "packlift/runtime"');
  });
});

it("shows the layout in a hover and as a page", async () => {
  const client = await Client.start(new Project());
  await client.type("halo.c", SAFE);
  const position = LOOP_LINE.start;
  expect(await client.request("textDocument/hover", "halo.c", { position })).toMatchObject({
    contents: { value: expect.stringMatching(/^```text\nvector\(ny, 1, nx, double\)\n[^]*│/) },
  });
  expect(await client.request("textDocument/hover", "halo.c", { position: { line: 0, character: 0 } })).toBeNull();
  expect(await client.request("packlift/explain", "halo.c", { position, sizes: "ny=7" })).toEqual({
    html: expect.stringContaining("7 elements are sent"),
  });
  await expect(client.request("packlift/explain", "halo.c", { position, sizes: "nz=7" })).rejects.toThrow('"nz"');
});

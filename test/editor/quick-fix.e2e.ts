import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFailed } from "vitest";
import { REPOSITORY } from "../cli/project.js";
import { compileMpi, runMpi, scratchFolder } from "../support/mpi.js";
import { Editor } from "./editor.js";

const FIX = "Replace the loop with a datatype";
const PATIENCE = { timeout: 30_000 };

const STENCIL = fs.readFileSync(path.join(REPOSITORY, "examples/c/stencil.c"), "utf8");
const CHANNELS = `function dropAlpha(rgba: Uint8Array, pixels: number): Uint8Array {
  const rgb = new Uint8Array(3 * pixels);
  for (let i = 0; i < pixels; i++) {
    rgb[3 * i] = rgba[4 * i];
    rgb[3 * i + 1] = rgba[4 * i + 1];
    rgb[3 * i + 2] = rgba[4 * i + 2];
  }
  return rgb;
}

console.log(dropAlpha(Uint8Array.from({ length: 400 }, (_, index) => index), 100).join());
`;
const PACKING_LINE = STENCIL.split("\n").findIndex((line) => line.includes("out[j] =")) + 1;

const home = scratchFolder("editor");
const project = path.join(home, "heat");
const inProject = (name: string): string => path.join(project, name);
const saved = (name: string): string =>
  fs.existsSync(inProject(name)) ? fs.readFileSync(inProject(name), "utf8") : "";
let editor: Editor;

async function runStencil(): Promise<string> {
  const output = path.join(home, "stencil");
  const { program, warnings } = await compileMpi({ library: "mpich", sources: ["stencil.c"], cwd: project, output });
  expect(warnings).toEqual([]);
  return (await runMpi({ library: "mpich", program, ranks: 2 })).stdout;
}

function runChannels(): string {
  const tsc = path.join(REPOSITORY, "node_modules/typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--strict", "--module", "nodenext", "--outDir", "out", "channels.ts"], {
    cwd: project,
  });
  return execFileSync(process.execPath, ["out/channels.js"], { cwd: project, encoding: "utf8" });
}

beforeAll(async () => {
  fs.mkdirSync(inProject("node_modules"), { recursive: true });
  fs.symlinkSync(REPOSITORY, inProject("node_modules/packlift"));
  fs.writeFileSync(inProject("package.json"), JSON.stringify({ type: "module", dependencies: { packlift: "*" } }));
  fs.writeFileSync(inProject("stencil.c"), STENCIL);
  fs.writeFileSync(inProject("channels.ts"), CHANNELS);
  editor = await Editor.start(home, project);
});

beforeEach(() => {
  onTestFailed(async () => {
    const picture = path.join(scratchFolder("editor-failure"), "screen.png");
    await editor.page.screenshot({ path: picture });
    console.error(`The editor as the test left it: ${picture}`);
  });
});

afterAll(async () => {
  await editor?.stop();
  fs.rmSync(home, { recursive: true, force: true, maxRetries: 3 });
});

it("draws a loop's layout beside the code, at the sizes that the user sets", async () => {
  await editor.open("stencil.c");
  await editor.warnings.first().waitFor();
  await editor.goToLine(PACKING_LINE);
  await editor.command("packlift: Show Layout");
  await editor.layoutView.locator("svg .taken").first().waitFor();

  await editor.command("packlift: Set Layout Sizes");
  await editor.page.getByPlaceholder("nx=8, ny=4").fill("nx=6, ny=5");
  await editor.page.keyboard.press("Enter");
  await editor.layoutView.getByText("5 elements are sent").waitFor();
  expect(await editor.layoutView.locator("svg .taken").count()).toBe(5);

  if (process.env.PACKLIFT_SCREENSHOT) {
    await editor.open("stencil.c");
    await editor.page.keyboard.press("Control+b");
    await editor.showQuickFix(FIX);
    await editor.page.screenshot({ path: process.env.PACKLIFT_SCREENSHOT });
    await editor.page.keyboard.press("Escape");
    await editor.page.keyboard.press("Control+b");
  }
});

it("fixes a C loop in one step that can be undone, and the saved program gives the same result", async () => {
  const expected = await runStencil();
  await editor.open("stencil.c");
  await editor.warnings.first().waitFor();
  await editor.goToLine(PACKING_LINE);
  await editor.showQuickFix(FIX);
  await editor.page.keyboard.press("Enter");
  // VS Code saves the files of an edit that spans several.
  await expect.poll(() => saved("stencil.c"), PATIENCE).toContain("pl_sendrecv(");
  await expect.poll(() => saved("packlift.h"), PATIENCE).toContain("pl_sendrecv");
  expect(expected).toMatch(/^checksum \d/);
  expect(await runStencil()).toBe(expected);

  await editor.page.keyboard.press("Control+z");
  await expect.poll(() => fs.existsSync(inProject("packlift.h")), PATIENCE).toBe(false);
  await editor.open("stencil.c");
  await editor.page.keyboard.press("Control+s");
  await expect.poll(() => saved("stencil.c"), PATIENCE).toBe(STENCIL);

  await editor.command("packlift: Apply All Safe Fixes");
  await expect.poll(() => saved("stencil.c"), PATIENCE).not.toContain("malloc");
  await expect.poll(() => saved("packlift.h"), PATIENCE).toContain("pl_sendrecv");
  expect(await runStencil()).toBe(expected);
});

it("fixes a TypeScript loop, and the saved program gives the same result", async () => {
  const expected = runChannels();
  await editor.open("channels.ts");
  await editor.warnings.first().waitFor();
  await editor.goToLine(3);
  await editor.showQuickFix(FIX);
  await editor.page.keyboard.press("Enter");
  await editor.page.locator(".view-line", { hasText: "packlift/runtime" }).waitFor();
  await editor.page.keyboard.press("Control+s");
  await expect.poll(() => saved("channels.ts"), PATIENCE).toContain("packlift/runtime");

  expect(saved("channels.ts")).not.toContain("for (");
  expect(expected).toMatch(/^0,1,2,4,5,6,8,/);
  expect(runChannels()).toBe(expected);
});

import { describe, expect, it } from "vitest";
import { CLI, Project, REPOSITORY } from "./project.js";
import { FACE, LOOP, NEEDS_HEADER, NO_FIX, NO_TRANSFER, SAFE, TWO_SAFE, UNSAFE } from "./sources.js";

describe("check", () => {
  it("shows the source, the layout and a summary, and writes nothing", () => {
    const project = new Project({ "halo.c": SAFE });
    const { status, stdout, stderr } = project.packlift("check");
    expect({ status, stderr }).toEqual({ status: 1, stderr: "" });
    expect(stdout).toMatch(/^halo\.c:5:3: warning: .* \[manual-pack\]\n/);
    expect(stdout).toContain(`5 | ${LOOP.trim()}\n     6 | MPI_Send(`);
    expect(stdout).toContain("layout: vector(ny, 1, nx, double)");
    expect(stdout).toMatch(/\n1 finding in 1 file: 1 fixable with `packlift rewrite`\.\n$/);
    expect(project.list()).toEqual(["halo.c"]);
  });

  it("shows the line in the way of a fix, and fails on it only with --strict", () => {
    const project = new Project({ "halo.c": NO_FIX });
    const { status, stdout } = project.packlift("check");
    expect(stdout).toMatch(/^halo\.c:5:3: note: [^]*no fix: .*\n {5}6 \| u\[1\] = 0;/);
    expect(status).toBe(0);
    expect(project.packlift("check", "--strict").status).toBe(1);
  });

  it("says nothing of a copy that feeds no transfer, or of a file that git ignores", () => {
    const project = new Project({ "copy.c": NO_TRANSFER, "build/halo.c": SAFE, ".gitignore": "build\n" });
    expect(project.packlift("check", "--strict")).toMatchObject({ status: 0, stdout: "No findings in 1 file.\n" });
  });

  it("passes -I, -D and -U on as a compiler would", () => {
    const project = new Project({ "src/halo.c": NEEDS_HEADER, "elsewhere/fetch.h": "#define FETCH(x) CONVERT(x)\n" });
    const isSafe = (...flags: string[]): boolean => project.findings(...flags).some(({ fix }) => fix === "safe");
    expect(isSafe("-Ielsewhere", "-DCONVERT(x)=x")).toBe(true);
    expect(isSafe("-I", "elsewhere", "-D", "CONVERT(x)=2*x")).toBe(false);
    expect(isSafe("-Ielsewhere", "-DCONVERT(x)=x", "-UCONVERT")).toBe(false);
  });

  it("uses colour and a progress bar on a terminal only", () => {
    const project = new Project({ "a.c": SAFE, "b.c": UNSAFE });
    const onTerminal = (env: NodeJS.ProcessEnv): string =>
      project.run("script", ["-qec", `"${process.execPath}" "${CLI}" check`, "/dev/null"], {
        env: { TERM: "xterm", ...env },
      }).stdout;
    expect(onTerminal({})).toContain("\x1b[33mwarning:");
    const plain = onTerminal({ NO_COLOR: "1" });
    expect(plain).toContain("░ 0/2 a.c");
    expect(plain).not.toContain("\x1b[33m");
    const { stdout, stderr } = project.packlift("check");
    expect(stdout + stderr).not.toContain("\x1b");
  });

  it("does not let a source file steer the terminal", () => {
    const project = new Project({ "a\x1b[2J.c": SAFE.replace(LOOP, `${LOOP} /* \x1b[2J */`) });
    const { stdout } = project.packlift("check");
    expect(stdout).toContain("/* \ufffd[2J */");
    expect(stdout).not.toContain("\x1b");
  });
});

describe("rewrite", () => {
  it("applies safe fixes, says what it left, and takes unsafe ones only when asked", () => {
    const project = new Project({ "a.c": SAFE, "b.c": UNSAFE, "c.c": NO_FIX });
    const { status, stdout } = project.packlift("rewrite");
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /b\.c:5:3: [^]*unsafe fix: [^]*c\.c:5:3: [^]*no fix: [^]*a\.c:5: fixed[^]*packlift\.h: created/,
    );
    expect(stdout).toMatch(/\nFixed 1 finding in 1 file; 2 left \(1 fixable with `--unsafe-fixes`\)\.\n$/);
    expect(project.read("a.c")).not.toContain("for (");
    expect(project.read("b.c")).toBe(UNSAFE);

    expect(project.packlift("rewrite", "--unsafe-fixes").stdout).toContain("Fixed 1 finding in 1 file; 1 left.");
    expect(project.read("b.c")).not.toContain("for (");
    expect(project.read("c.c")).toBe(NO_FIX);
  });

  it("prints with --diff a patch that git applies to the same effect", () => {
    const [patched, rewritten] = [
      new Project({ "my src/halo.c": TWO_SAFE }),
      new Project({ "my src/halo.c": TWO_SAFE }),
    ];
    const { status, bytes, stderr } = patched.packlift("rewrite", "--diff");
    expect({ status, stderr }).toEqual({ status: 0, stderr: "Would fix 2 findings in 1 file.\n" });
    expect(patched.read("my src/halo.c")).toBe(TWO_SAFE);
    expect(patched.run("git", ["apply"], { input: bytes })).toMatchObject({ status: 0, stderr: "" });
    rewritten.packlift("rewrite");
    for (const name of ["my src/halo.c", "my src/packlift.h"]) expect(patched.read(name)).toBe(rewritten.read(name));
  });

  it("stops quietly when its reader does", () => {
    const project = new Project({ "halo.c": SAFE });
    const { stderr } = project.run("sh", ["-c", '"$0" "$1" rewrite --diff | true', process.execPath, CLI]);
    expect(stderr).toBe("Would fix 1 finding in 1 file.\n");
  });
});

describe("explain", () => {
  it("draws the loop at a line with the given sizes, and its passes on request", () => {
    const project = new Project({ "halo.c": TWO_SAFE });
    const { status, stdout } = project.packlift("explain", "halo.c:11", "--set", "nx=4", "--set", "ny=3", "--passes");
    expect(status).toBe(0);
    expect(stdout.match(/^halo\.c:\d+/gm)).toEqual(["halo.c:11"]);
    expect(stdout).toContain("3 elements are sent");
    expect(stdout).toMatch(/0 │ +· +0 +· +·\n +1 │ +· +1 +· +·\n +2 │ +· +2/);
    expect(stdout).toMatch(/:\n {4}vector\(ny, 1, nx, double\)\n/);
  });

  it("makes a page with both views and the diff, in which source stays text", () => {
    const project = new Project({ "face.c": FACE.replace("[1];", "[1]; /* <script>alert(1)</script> */") });
    const { status, stdout } = project.packlift("explain", "face.c", "--html");
    expect(status).toBe(0);
    for (const part of ['"2-D view"', '"3-D view"', "<h2>Passes", '<span class="added">+', "&#60;script&#62;"]) {
      expect(stdout).toContain(part);
    }
    expect(stdout).not.toMatch(/<script|src=|href=/);
  });
});

it.each([
  [["explain", "halo.c:1"], "halo.c:1: no packing loop here; the file's are at lines 5"],
  [["explain", "halo.c", "--set", "nz=3"], 'no layout here uses "nz"; the sizes are'],
  [["explain", "halo.c", "--set", "nx=big"], '"nx=big" is not a name and a whole number'],
  [["explain", "gone.c:3"], "gone.c: error: no such file or folder"],
  [["check", "--format", "xml"], "Allowed choices are text, json, sarif, github, gitlab"],
  [["check", "-D", "3=4"], "Expected NAME or NAME=VALUE"],
  [["chek"], "Did you mean check?"],
  [[], "Usage: packlift"],
])("packlift %j is a usage error", (args, message) => {
  const { status, stdout, stderr } = new Project({ "halo.c": SAFE }).packlift(...args);
  expect(stderr).toContain(message);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
});

it("has a demo that rewrites copies of the examples, and gets the same results from them", () => {
  const { status, stdout, stderr } = new Project().run(process.execPath, [`${REPOSITORY}scripts/demo.mjs`], {
    env: { NO_COLOR: "1" },
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toMatch(
    /\n\+.*pl_sendrecv\([^]*The results are the same[^]*packlift\/runtime[^]*The results are the same/,
  );
  expect(stdout).not.toMatch(/; \d+ left/);
});

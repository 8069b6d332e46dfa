// What makes a right rewrite one that a maintainer would merge.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { CLI, Project } from "../cli/project.js";
import { SAFE, UNSAFE } from "../cli/sources.js";
import { findingsOf, rewriteOf } from "./analysed.js";

const inFunction = (body: string, fileScope = ""): string => `${fileScope}
void exchange(double *u, int nx, int ny, int peer, MPI_Comm comm) {
  double out[99], in[99];
  MPI_Request request;
${body}
}`;
const pack = (at: string) => `  for (int j = 0; j < ny; j++) out[j] = u[${at}];\n`;
const SEND = "  MPI_Send(out, ny, MPI_DOUBLE, peer, 0, comm);\n";

describe("one header for a project", () => {
  const headers = (project: Project) => project.list().filter((name) => name.endsWith("packlift.h"));
  const named = (name: string, include = "") => include + SAFE.replace("send_column", name);
  const compiles = (project: Project, ...args: string[]) => {
    const { status, stderr } = project.run("mpicc.mpich", ["-fsyntax-only", ...args]);
    expect(status, stderr).toBe(0);
  };

  test("goes beside the project's headers, and is found as they are", () => {
    const project = new Project({
      "include/solver/grid.h": "",
      "src/a/a.c": named("a", "#include <solver/grid.h>\n"),
      "src/b/b.c": named("b", '#include "grid.h"\n'),
    });
    project.packlift("rewrite");
    expect(headers(project)).toEqual(["include/solver/packlift.h"]);
    expect(project.read("src/a/a.c")).toContain('#include "solver/packlift.h"');
    compiles(project, "-Iinclude", "src/a/a.c");
    compiles(project, "-Iinclude/solver", "src/b/b.c");
  });

  test("goes above the sources if there are none, and serves later runs too", () => {
    const project = new Project({ "src/a/a.c": named("a"), "src/b/b.c": named("b"), "tools/c.c": named("c") });
    project.packlift("rewrite", "src");
    project.packlift("rewrite", "tools");
    expect(headers(project)).toEqual(["src/packlift.h"]);
    compiles(project, "src/a/a.c", "src/b/b.c", "tools/c.c");
  });

  test("does not go beside a stand-in for a system header", () => {
    const project = new Project({ "stubs/include/mpi.h": "", "src/a.c": named("a") });
    project.packlift("rewrite", "src");
    expect(headers(project)).toEqual(["src/packlift.h"]);
  });

  test("is forwarded to the folder of a link to a source", () => {
    const project = new Project({ "src/a.c": named("a"), "builds/fast/Makefile": "" });
    fs.symlinkSync("../../src/a.c", project.path("builds/fast/a.c"));
    project.packlift("rewrite");
    expect(project.read("builds/fast/packlift.h")).toBe('#include "../../src/packlift.h"\n');
    compiles(project, "src/a.c", "builds/fast/a.c");
    project.write("builds/fast/b.c", named("b"));
    expect(project.packlift("rewrite").stderr).toBe("");
    expect(headers(project)).toEqual(["builds/fast/packlift.h", "src/packlift.h"]);
  });

  test("takes one line of a patch on a terminal", () => {
    const project = new Project({ "a.c": SAFE });
    const { stdout } = project.run("script", ["-qec", `'${process.execPath}' '${CLI}' rewrite --diff`, "/dev/null"]);
    expect(stdout).toContain("The patch also adds packlift.h");
    expect(stdout.split("\n").length).toBeLessThan(30);
    expect(project.packlift("rewrite", "--diff").stdout).toContain("+#define PL_VERSION");
  });

  test("is not needed for a contiguous send", async () => {
    const text = await rewriteOf(inFunction(pack("nx + j") + SEND));
    expect(text).toContain("MPI_Send(&u[nx], ny, MPI_DOUBLE, peer, 0, comm);");
    expect(text).not.toMatch(/packlift|pl_/);
  });
});

test("rewrite FILE:LINE applies one fix", () => {
  const second = SAFE.replace("#include <mpi.h>\n", "").replace("send_column", "second");
  const project = new Project({ "a.c": SAFE + second, "b.c": UNSAFE });
  expect(project.packlift("rewrite", "a.c:11").stdout).toMatch(/Fixed 1 finding in 1 file\.\n$/);
  expect(project.findings("a.c")).toMatchObject([{ line: 6 }]);
  expect(project.packlift("rewrite", "a.c:1")).toMatchObject({ status: 2, stderr: expect.stringContaining("lines 6") });
  expect(project.packlift("rewrite", "b.c:5").stdout).toContain("unsafe fix: right only if index has no duplicates");
  expect(project.read("b.c")).toBe(UNSAFE);
});

test("an unsafe fix leaves its fact in a comment", async () => {
  expect(await rewriteOf(UNSAFE)).toMatch(/\n {2}\/\* Right only if index has no duplicates\. \*\/\n {2}pl_recv/);
});

describe("a type that is used twice", () => {
  const twice = (between: string) => inFunction(pack("j * nx + 1") + SEND + between + pack("j * nx + 2") + SEND);

  test("gets one name", async () => {
    const text = await rewriteOf(twice(""));
    expect(text.match(/pl_vector|u_column/g)).toEqual(["u_column", "pl_vector", "u_column", "u_column"]);
  });

  test("is spelled again after a change of an offset inside it", async () => {
    const picks = `for (int j = 0; j < ny; j++) {
      out[3 * j] = u[j * nx]; out[3 * j + 1] = u[j * nx + far]; out[3 * j + 2] = u[j * nx + 1];
    }\n${SEND.replace("ny", "3 * ny")}`;
    const text = await rewriteOf(inFunction(`int far = peer + 2;\n${picks}far = 2 * peer + 5;\n${picks}`));
    expect(text.match(/pl_pick\(MPI_DOUBLE, 0, far, 1\)/g)).toHaveLength(2);
  });

  test.for(["  nx++;\n", "  ny = peer;\n", "  unknown();\n"])("is spelled again after %s", async (between) => {
    expect((await rewriteOf(twice(between))).match(/pl_vector/g)).toHaveLength(2);
  });
});

test("comments go with the buffer that they describe, and others stay", async () => {
  const text = await rewriteOf(
    inFunction(`  /* pack the send buffer */
  for (int j = 0; j < ny; j++) {
    out[j] = u[j * nx + 1]; /* the first interior column */
  }
${SEND}
  /* pack and send the other side */
${pack("j * nx + 2")}${SEND}
  /* a copy of the last column would break the boundary */
${pack("j * nx + 2")}${SEND}`),
  );
  expect(text.match(/\/\*.*/g)).toEqual([
    "/* the first interior column */",
    "/* pack and send the other side */",
    "/* a copy of the last column would break the boundary */",
  ]);
});

describe("a function that only packed, and that other files can see,", () => {
  const head = "void pack_column(double *out, double *u, int nx, int ny)";
  const main = "\nint main(void) { static double u[99]; exchange(u, 9, 9, 0, MPI_COMM_WORLD); }";
  const files = {
    "a.h": `#include <mpi.h>\n${head};\nint other(void);\n`,
    "a.c":
      inFunction(`  pack_column(out, u, nx, ny);\n${SEND}`, `#include "a.h"\n${head} {\n${pack("j * nx + 1")}}`) + main,
  };

  test("goes with its prototype", () => {
    const project = new Project(files);
    project.packlift("rewrite");
    expect(project.read("a.c")).toContain("pl_send");
    expect(project.read("a.c")).not.toContain("pack_column");
    expect(project.read("a.h")).toBe("#include <mpi.h>\nint other(void);\n");
  });

  test.for([
    ["b.c", '#include "a.h"\n#define PACK(what) pack_##what\nvoid save(double *u) { PACK(column)(u, u, 1, 1); }'],
    ["steps.def", "pack_column(to, from, 1, 1);"],
    ["b.f90", "call PACK_COLUMN(to, from, 1, 1)"],
  ] as const)("stays whole if %s may call it", ([name, text]) => {
    const project = new Project({ ...files, [name]: text });
    project.packlift("rewrite");
    expect(project.read("a.c")).toContain("pl_send");
    expect(project.read("a.c")).toContain("out[j] = u[j * nx + 1];");
  });
});

describe("new calls wrap", () => {
  const long = inFunction(pack("j * (nx + 2) + nx + nx + 3") + SEND).replaceAll("peer", "eastern_neighbour");
  const widest = (text: string) =>
    Math.max(
      ...text
        .split("\n")
        .filter((line) => /pl_|comm\);/.test(line))
        .map(({ length }) => length),
    );

  test("as the file's lines do", async () => {
    const narrow = Array.from({ length: 200 }, (_, n) => `int v${n};\n`).join("");
    expect(widest(await rewriteOf(long))).toBeGreaterThan(80);
    expect(widest(await rewriteOf(narrow + long))).toBeLessThanOrEqual(80);
  });

  test("as .clang-format says, and no other line changes", () => {
    const style = "BasedOnStyle: LLVM\nColumnLimit: 50\nSpaceBeforeParens: Always\n";
    const project = new Project({ "a.c": `#include <mpi.h>\nint   é;${long}`, ".clang-format": style });
    project.packlift("rewrite");
    const text = project.read("a.c");
    expect(text).toContain("pl_send (");
    expect(widest(text)).toBeLessThanOrEqual(50);
    expect(text).toContain(
      "int   é;\nvoid exchange(double *u, int nx, int ny, int eastern_neighbour, MPI_Comm comm) {",
    );
  });
});

describe("a finding", () => {
  test("has a layout that fits on a line", async () => {
    const fields = Array.from({ length: 30 }, (_, n) => `field${n}`);
    const loops = fields.map((name) => `for (int j = 0; j < ny; j++) all[k++] = ${name}[j * nx];`).join("\n");
    const body = `double all[9999]; int k = 0; ${loops} MPI_Send(all, k, MPI_DOUBLE, peer, 0, comm);`;
    const [finding] = await findingsOf(inFunction(body, `double ${fields.map((name) => `${name}[99]`).join()};`));
    expect(finding?.layout).toMatch(/^hindexed_block\(.{100,160}…\)+$/);
  });

  test.for([
    ["mpi", "j * nx", true],
    ["mpi", "nx + j", false],
    ["runtime", "j * nx", false],
  ] as const)("with --target %s, u[%s] warns of tiny blocks: %s", async ([target, at, warns]) => {
    const [finding] = await findingsOf(inFunction(pack(at) + SEND), { target });
    expect(finding).toMatchObject({ fix: "safe" });
    expect(finding?.caution?.includes("slower than the loop") ?? false).toBe(warns);
  });

  test("is unsafe if another file may pass a device's memory", async () => {
    const others = { "gpu.cu": "double *make() { double *u; cudaMallocManaged(&u, 800); return u; }" };
    const [finding] = await findingsOf(inFunction(pack("j * nx") + SEND), {}, others);
    expect(finding).toMatchObject({ fix: "unsafe", reasons: [{ code: "device-memory" }] });
  });

  test("does not take a printed time for a read of the buffer", async () => {
    const body = `  double start = MPI_Wtime();\n${pack("j * nx")}${SEND}  printf("%f", MPI_Wtime() - start);`;
    expect(await findingsOf(inFunction(body, "#include <stdio.h>"))).toMatchObject([{ fix: "safe" }]);
  });

  test("is safe beside cudaMalloc if the data is the host's", async () => {
    const body = `  void *device; cudaMalloc(&device, 8); u = malloc(800);\n${pack("j * nx")}${SEND}`;
    expect(await findingsOf(inFunction(body, "#include <stdlib.h>"))).toMatchObject([{ fix: "safe" }]);
  });
});

describe("a plain wait", () => {
  const POST = "pl_irecv(u, 1, pl_vector(ny, 1, nx, MPI_DOUBLE), peer, 0, comm, request);";

  test("for a pl_irecv is an error to mend, also in a caller", () => {
    const project = new Project({
      "a.c": `#include "packlift.h"
static void post(double *u, int nx, int ny, int peer, MPI_Comm comm, MPI_Request *request) { ${POST} }
${inFunction("  post(u, nx, ny, peer, comm, &request);\n  MPI_Wait(&request, MPI_STATUS_IGNORE);")}`,
    });
    const { status, stdout } = project.packlift("check");
    expect(stdout).toMatch(/a\.c:8:3: warning: MPI_Wait completes a pl_irecv.*call pl_wait \[plain-wait\]/);
    expect(status).toBe(1);
    project.packlift("rewrite");
    expect(project.read("a.c")).toContain("pl_wait(&request");
    expect(project.findings()).toEqual([]);
  });

  test("for the request beside it is not", async () => {
    const body = `MPI_Request both[2]; ${POST.replace("request", "&both[0]")}
      MPI_Irecv(in, 1, MPI_DOUBLE, peer, 1, comm, &both[1]);
      MPI_Wait(&both[1], MPI_STATUS_IGNORE); pl_wait(&both[0], MPI_STATUS_IGNORE);`;
    expect(await findingsOf(inFunction(body, '#include "packlift.h"'))).toEqual([]);
  });
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { CLI, ENVIRONMENT, Project } from "../cli/project.js";
import { LAUNCH_ENVIRONMENT, LAUNCH_FLAGS, MPI_LIBRARIES, type MpiLibrary } from "../support/mpi.js";
import { BOUNDARY, CLEARED, CLEARED_SOURCE, CLEARS, HOLDS, lineOf, LISTED, RANDOM } from "./programs.js";

// GCC 12 warns of MPICH's own MPI_STATUSES_IGNORE.
const WARNINGS = "-std=c99 -pedantic -Wall -Wextra -Wshadow -Werror -Wno-stringop-overflow";

const commands = (library: MpiLibrary, args = "", sources = "main.c") => [
  ...["--build", `mpicc.${library} ${WARNINGS} ${sources} -o main`],
  ...["--run", `mpiexec.${library} ${LAUNCH_FLAGS[library].join(" ")} -n 2 ./main ${args}`],
];

/** Runs the command with a temporary folder of its own, and checks that nothing stays there. */
function verify(project: Project, ...args: string[]) {
  const temporary = new Project();
  const env = { ...LAUNCH_ENVIRONMENT, TMPDIR: temporary.root };
  const result = project.run(process.execPath, [CLI, "verify", ...args], { env });
  expect(temporary.list()).toEqual([]);
  return result;
}

function fixesOf(project: Project, ...args: string[]) {
  const { stdout, stderr, status } = verify(project, "--format", "json", ...args);
  expect(stdout, stderr).not.toBe("");
  const { version, fixes } = JSON.parse(stdout);
  expect(version).toBe(1);
  const at = (comment: string, source = project.read("main.c")) =>
    fixes.find(({ line }: { line: number }) => line === lineOf(source, comment));
  return { status, stderr, at };
}

describe.for(MPI_LIBRARIES)("on %s", (library) => {
  test("fixes that hold are the same in spite of timings, and a site that never runs is not", () => {
    const project = new Project({ "main.c": HOLDS, "steps.log": "earlier\n" });
    const { status, stderr, at } = fixesOf(project, ...commands(library), "--compare", "steps.log");
    expect(status, stderr).toBe(0);
    const timed = { before: expect.any(Number), after: expect.any(Number) };
    for (const site of ["shift sends", "shift receives"])
      expect(at(site)).toEqual({
        file: "main.c",
        line: lineOf(HOLDS, site),
        fix: "safe",
        result: "same",
        calls: 10,
        ...timed,
      });
    expect(at("dump")).toMatchObject({ result: "not-run", calls: 0, before: null, after: null });
    expect(stderr).not.toContain("note:");
    expect(project.list()).toEqual(["main.c", "steps.log"]);
    expect([project.read("main.c"), project.read("steps.log")]).toEqual([HOLDS, "earlier\n"]);
  });

  test("a receive list with duplicates is found among fixes that hold, and --apply leaves it out", () => {
    const project = new Project({ "main.c": LISTED });
    const { status, stderr, at } = fixesOf(project, ...commands(library, "3 9 3 20"), "--unsafe-fixes", "--apply");
    expect(status, stderr).toBe(1);
    expect(at("take", LISTED)).toMatchObject({ fix: "unsafe", result: "differs" });
    expect(at("shift receives", LISTED)).toMatchObject({ result: "same" });
    expect(stderr).toContain("Fixed 2 findings that ran and agreed, which is evidence for these inputs only.");
    expect(project.read("main.c")).toContain("pl_irecv(");
    expect(project.read("main.c")).toContain("u[list[i]] = in[i];");
  });

  test("a boundary that is kept in the receive buffer shows, though no message differs", () => {
    const { status, at } = fixesOf(new Project({ "main.c": BOUNDARY }), ...commands(library), "--unsafe-fixes");
    expect(status).toBe(1);
    expect(at("from_west")).toMatchObject({ result: "differs", detail: expect.stringMatching(/^rank 0, .*targets/) });
  });

  test("a nondeterministic original is not blamed on a fix, and proves none", () => {
    const project = new Project({ "main.c": RANDOM });
    const { status, stderr, at } = fixesOf(project, ...commands(library), "--apply", "--target", "mpi");
    expect(status).toBe(2);
    expect(stderr).toContain("the original is nondeterministic");
    expect([at("shift sends").result, at("shift receives").result]).toEqual(["not-run", "not-run"]);
    expect(project.read("main.c")).toBe(RANDOM);
  });
});

const withUnseenCode = [...commands("mpich", "", "main.c -x c unseen.txt"), "--unsafe-fixes", "--target", "mpi"];

test("an unsafe fix whose fact holds is the same", () => {
  const { status, at } = fixesOf(new Project({ "main.c": LISTED }), ...commands("mpich", "3 9 4 20"), "--unsafe-fixes");
  expect([status, at("take").result]).toEqual([0, "same"]);
});

test("received data that is overwritten in the last step shows", () => {
  const { status, at } = fixesOf(new Project({ "main.c": CLEARED, "unseen.txt": CLEARS }), ...withUnseenCode);
  expect([status, at("take").result]).toEqual([1, "differs"]);
});

test("the table and the page show the first message that differs, and a file's name stays text", () => {
  const project = new Project({ "<b>.c": CLEARED_SOURCE, "unseen.txt": CLEARS });
  const args = withUnseenCode.map((each) => each.replace("main.c", "'<b>.c'"));
  const { status, stdout } = verify(project, ...args, "--html", "report.html");
  const message = "rank 0, message 1 to rank 1 with tag 7: its 32 bytes hold other values";
  expect(status).toBe(1);
  expect(stdout).toMatch(/^<b>\.c:\d+ +unsafe +differs +1 +[\d.]+ +[\d.]+ +[\d.]+×$/m);
  expect(stdout).toContain(`${message} (MPI_Send at <b>.c:`);
  const page = project.read("report.html");
  expect(page).toContain(message);
  expect(page.match(/<rect /g)).toHaveLength(2);
  expect(page).not.toMatch(/<b>|<script|https?:/);
});

describe("a command that goes wrong", () => {
  const isAlive = (pid: number) => fs.existsSync(`/proc/${pid}/cwd`);
  /** It hangs in a session of its own, as a rank may. */
  const hanging = (file: string) => `setsid sh -c 'echo $$ > ${file}; exec sleep 500' & wait`;

  test.for([
    [
      ["--build", "echo no compiler >&2; exit 3", "--run", "true"],
      /build of the original failed with status 3\n +no compiler/,
    ],
    [["--build", "true", "--run", "./missing"], /run of the original failed with status 127\n.*missing/],
    [["--build", "true", "--run", "true", "--compare", "out.dat"], /out\.dat: the run does not write this file/],
    [["--build", "true", "--run", "true", "--compare", "../out.dat"], /must be inside/],
    [["--build", "true"], /required option '--run/],
  ] as const)("%j ends with a message", ([args, message]) => {
    const { status, stderr } = verify(new Project({ "main.c": HOLDS }), ...args);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });

  test("a build that names the project by its path works on the copy, and one that makes nothing proves nothing", () => {
    const project = new Project({ "main.c": HOLDS });
    project.write("build.sh", `touch ${project.path("input")}`);
    const build = `touch ${project.path("built")} && sh build.sh`;
    const { status, stderr, at } = fixesOf(project, "--build", build, "--run", "mv input used");
    expect([status, at("shift sends").result]).toEqual([0, "not-run"]);
    expect(stderr).toContain("does the build remake the program?");
    expect(project.list()).toEqual(["build.sh", "main.c"]);
  });

  test("a hang ends at the timeout, with no process left", () => {
    const outside = new Project();
    const args = ["--build", "true", "--run", hanging(outside.path("pid")), "--timeout", "1"];
    const { status, stderr } = verify(new Project({ "main.c": HOLDS }), ...args);
    expect(stderr).toContain("the run of the original did not end within 1 s");
    expect([status, isAlive(Number(outside.read("pid")))]).toEqual([2, false]);
  });

  test("Ctrl-C leaves no process and no file", async () => {
    const [project, outside, temporary] = [new Project({ "main.c": HOLDS }), new Project(), new Project()];
    const args = [CLI, "verify", "--build", "true", "--run", hanging(outside.path("pid"))];
    const child = spawn(process.execPath, args, { cwd: project.root, env: { ...ENVIRONMENT, TMPDIR: temporary.root } });
    let stderr = "";
    child.stderr.on("data", (chunk) => (stderr += chunk));
    while (!outside.list().includes("pid") || !outside.read("pid")) await sleep(50);
    child.kill("SIGINT");
    expect(await once(child, "close")).toEqual([null, "SIGINT"]);
    expect(stderr).toContain("Interrupted.");
    expect([temporary.list(), isAlive(Number(outside.read("pid")))]).toEqual([[], false]);
  });
});

import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { classifyHeader, packliftHeader } from "../../src/lang/c/print/header.js";
import { launchMpi, MPI_LIBRARIES, runMpi } from "../support/mpi.js";
import { useBuilder } from "./harness.js";

const build = useBuilder();
const header = packliftHeader();

function released(version: number, body: string): string {
  const checksum = createHash("sha256").update(body).digest("hex").slice(0, 16);
  return `/* packlift.h, version ${version}, checksum ${checksum} */\n${body}`;
}

describe("classifyHeader", () => {
  it("knows its own header, whatever the line ends", () => {
    expect(classifyHeader(header)).toBe("current");
    expect(classifyHeader(header.replaceAll("\n", "\r\n"))).toBe("current");
  });

  it("orders unedited copies by version", () => {
    expect(classifyHeader(released(0, "int old;\n"))).toBe("older");
    expect(classifyHeader(released(0, "int old;\n").replaceAll("\n", "\r\n"))).toBe("older");
    expect(classifyHeader(released(9999, "int future;\n"))).toBe("newer");
  });

  it("calls anything else edited", () => {
    expect(classifyHeader(`${header}/* mine */\n`)).toBe("edited");
    expect(classifyHeader(`/* mine */\n${header}`)).toBe("edited");
    expect(classifyHeader(released(0, "int old;\n").replace("old", "odd"))).toBe("edited");
    expect(classifyHeader("")).toBe("edited");
  });
});

describe("the header's text", () => {
  it("includes nothing but mpi.h", () => {
    expect(header.match(/^ *# *include.*/gm)).toEqual(["#include <mpi.h>"]);
  });

  it("defines only macros, tags and functions with its own prefixes", () => {
    const definition = /^(?:#define|typedef struct) (\w+)|^PL_[A-Z]+ (?:__attribute__\S+ )?[\w *]*?(\w+)\(/gm;
    const names = [...header.matchAll(definition)].map((match) => match[1] ?? match[2] ?? "");
    expect(names).toContain("pl_sendrecv");
    expect(names.filter((name) => !/^(pl_|PL_|packlift)/.test(name))).toEqual([]);
  });
});

describe.each(MPI_LIBRARIES)("a program that uses the whole interface, on %s", (library) => {
  const strict = ["-pedantic", "-Wshadow", "-Wundef", "-Wcast-qual", "-Wvla"];
  const asC99 = () => build(library, ["whole_api.c"], ["-std=c99", "-O2", "-Wstrict-prototypes", ...strict]);

  it("builds without warnings and runs as C99", async () => {
    const { stderr } = await runMpi({ library, program: await asC99(), ranks: 1 });
    expect(stderr).not.toMatch(/packlift/);
  });

  it("builds without warnings and runs as C++11", async () => {
    const flags = ["-std=c++11", "-O3", "-fopenmp", "-DOMPI_SKIP_MPICXX", "-DMPICH_SKIP_MPICXX", ...strict];
    await runMpi({ library, program: await build(library, ["whole_api.c"], flags, "c++"), ranks: 1 });
  });

  it("builds without warnings and runs as GNU C89", async () => {
    const program = await build(library, ["gnu89.c"], ["-std=gnu89", "-fopenmp"]);
    await runMpi({ library, program, ranks: 1 });
  });

  it("runs without any code for a particular processor", async () => {
    const program = await build(library, ["whole_api.c"], ["-O0", "-DPL_PORTABLE_ONLY"]);
    await runMpi({ library, program, ranks: 1 });
  });

  it.each(["mpi", "packlift"] as const)("reports each layout's traffic under engine %s", async (engine) => {
    const env = { PACKLIFT_STATS: "1" };
    const { stderr } = await runMpi({ library, program: await asC99(), ranks: 1, engine, env });
    // The program packs each layout once and sends it once.
    const traffic = engine === "mpi" ? "calls=1 bytes=32" : "calls=2 bytes=64";
    expect(stderr).toContain(`packlift: rank 0: engine=${engine} ${traffic} layout=2 x (16 B, stride 40)\n`);
  });

  it("stops with the place and text of a failed requirement", async () => {
    const { status, stderr } = await launchMpi({ library, program: await asC99(), ranks: 1, args: ["extra"] });
    expect(status).not.toBe(0);
    expect(stderr).toMatch(/whole_api\.c:\d+: packlift: this code requires argc == 1/);
  });

  it("refuses an unknown engine", async () => {
    const env = { PACKLIFT_ENGINE: "fast" };
    const { status, stderr } = await launchMpi({ library, program: await asC99(), ranks: 1, env });
    expect(status).not.toBe(0);
    expect(stderr).toContain('PACKLIFT_ENGINE is "fast", but must be mpi, packlift or auto');
  });
});

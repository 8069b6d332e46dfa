import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { Project, REPOSITORY } from "./project.js";

const LOADER = pathToFileURL(path.join(REPOSITORY, "dist/cli/code-cache.js")).href;
const bundle = (hash: string, word: string): string => `// ${hash}\n(module) => (module.exports = () => "${word}")`;

function projectWithBundle(): Project {
  return new Project({
    "bundle.cjs": bundle("aa", "old"),
    "main.mjs": `import { loadBundle } from "${LOADER}"; console.log(loadBundle(process.cwd() + "/bundle.cjs")());`,
  });
}

const output = (project: Project, ...flags: string[]): string =>
  project.run(process.execPath, [...flags, "main.mjs"]).stdout.trim();
const caches = (project: Project): string[] => project.list().filter((name) => name.endsWith(".cache"));

it("runs the bytecode of an earlier run, until the bundle's hash changes", () => {
  const project = projectWithBundle();
  expect(output(project)).toBe("old");
  project.write("bundle.cjs", bundle("aa", "new"));
  expect(output(project)).toBe("old");
  project.write("bundle.cjs", bundle("bb", "new"));
  expect(output(project)).toBe("new");
});

it("keeps bytecode for each setting of V8", () => {
  const project = projectWithBundle();
  expect([output(project), output(project, "--no-opt"), output(project)]).toEqual(["old", "old", "old"]);
  expect(caches(project)).toHaveLength(2);
});

it("replaces bytecode that V8 rejects", () => {
  const project = projectWithBundle();
  output(project);
  const [cache = ""] = caches(project);
  const cutShort = project.bytes(cache).subarray(0, 100);
  project.write(cache, cutShort);
  expect(output(project)).toBe("old");
  expect(project.bytes(cache).length).toBeGreaterThan(cutShort.length);
});

it("runs, and leaves nothing behind, where the bytecode cannot be saved", () => {
  const project = projectWithBundle();
  output(project);
  const [cache = ""] = caches(project);
  // Permissions would not stop root.
  fs.rmSync(project.path(cache));
  fs.mkdirSync(project.path(cache));
  expect(output(project)).toBe("old");
  expect(caches(project)).toEqual([cache]);
});

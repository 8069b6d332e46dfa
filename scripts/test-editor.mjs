// Packages the extension and tests it in a real VS Code. With --screenshot, also renews the README's picture.
import path from "node:path";
import { parseArgs } from "node:util";
import { installCodeServer } from "./lib/code-server.mjs";
import { findProgram, installDebianPackages, projectRoot, run } from "./lib/system.mjs";

const PACKAGES = ["fonts-dejavu-core", "ripgrep", "make", "python3"];

const { values } = parseArgs({ options: { screenshot: { type: "boolean", default: false } } });

run(process.execPath, ["scripts/setup.mjs", "--tests"]);
installDebianPackages(PACKAGES, "The editor test needs fonts, and tools to build VS Code's native parts");
run(process.execPath, ["scripts/package-extension.mjs"]);

const env = {
  ...process.env,
  PACKLIFT_CODE_SERVER: installCodeServer(),
  PACKLIFT_CHROMIUM: findProgram("chromium"),
  PACKLIFT_SCREENSHOT: values.screenshot ? path.join(projectRoot, "docs/images/quick-fix.png") : "",
};
run(process.execPath, ["node_modules/vitest/vitest.mjs", "run", "--config", "test/editor/vitest.config.ts"], { env });

// Takes a fresh clone to a built one. With --tests, also installs the programs that the tests run.
import { parseArgs } from "node:util";
import { installDebianPackages, installNodePackages, projectRoot, run } from "./lib/system.mjs";

const MPI_PACKAGES = ["gcc", "g++", "libc6-dev", "mpich", "libmpich-dev", "openmpi-bin", "libopenmpi-dev"];
const TEST_PACKAGES = [...MPI_PACKAGES, "chromium", "z3", "clang-format"];

const { values } = parseArgs({ options: { tests: { type: "boolean", default: false } } });

if (values.tests) installDebianPackages(TEST_PACKAGES, "The tests need MPICH, Open MPI, Chromium, Z3 and clang-format");
installNodePackages(projectRoot);
run(process.execPath, ["scripts/build.mjs"]);

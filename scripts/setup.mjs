// Takes a fresh clone to a built one. With --mpi, also installs the two MPI libraries that the tests run on.
import { parseArgs } from "node:util";
import { installDebianPackages, installNodePackages, projectRoot, run } from "./lib/system.mjs";

const MPI_PACKAGES = ["gcc", "g++", "libc6-dev", "mpich", "libmpich-dev", "openmpi-bin", "libopenmpi-dev"];

const { values } = parseArgs({ options: { mpi: { type: "boolean", default: false } } });

if (values.mpi) installDebianPackages(MPI_PACKAGES, "The tests need MPICH and Open MPI");
installNodePackages(projectRoot);
run(process.execPath, ["scripts/build.mjs"]);

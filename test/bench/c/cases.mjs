// The benchmark's cases. `shape` names a function of exchanges.c, and `doubles` is the size of each array it needs.
const define = (name, shape, sizes, bytes, doubles) => ({ name, shape, sizes, bytes, doubles: Math.ceil(doubles) });

const column = (n) => define(`column of ${n}`, "column", [n], 8 * n, (n + 2) ** 2);
const face = (axis, n, name = `${axis} face of ${n}³`) => define(name, `${axis}_face`, [n], 8 * n * n, (n + 2) ** 3);
const transpose = (n) => define(`transpose of ${n}²`, "transpose", [n], 8 * n * n, n * n);
const rows = (height, width, stride, shape = "rows", name = `${height} rows of ${width}, stride ${stride}`) =>
  define(name, shape, [height, width, stride], 8 * height * width, height * stride);
const put = (height, width, stride) => rows(height, width, stride, "put_rows", `put, ${height} rows of ${width}`);

// A list holds one in eight of the points.
const listed = (name, shape, n, bytesEach) => define(name, shape, [n, 8 * n], bytesEach * n, bytesEach * n + 200);

const lu = (n) => define(`LU, two planes of ${n}³`, "lu_planes", [n], 80 * n * n, 5 * (n + 2) ** 3);
const wrf = (n) => define(`WRF, halo of ${n}²`, "wrf_halo", [n], 780 * n, 33 * n * (n + 6));
const milc = (n) => define(`MILC, slice of ${n}⁴`, "milc_slice", [n], 24 * n ** 3, 3 * n ** 4);
const lammps = (n) => listed(`LAMMPS, ${n} atoms`, "lammps_border", n, 40);
const specfem = (n) => listed(`SPECFEM3D, ${n} points`, "specfem_points", n, 12);
const fft = (n) => define(`FFT, transpose of ${n}²`, "fft_transpose", [n], 16 * n * n, 2 * n * n);
const alltoall = (n) => define(`Alltoall transpose of ${n}²`, "alltoall_transpose", [n / 2], 4 * n * n, (n * n) / 2);

export const GROUPS = [
  {
    title: "Basic layouts",
    cases: [
      column(128),
      column(2048),
      face("x", 128),
      face("y", 128),
      face("z", 128),
      define("x face of 64³, 5 values a cell", "x_face_of_cells", [64], 40 * 64 ** 2, 5 * 66 ** 3),
      define("every other element, 65536 sent", "every_other", [65536], 8 * 65536, 2 * 65536),
      rows(256, 128, 512),
      rows(1024, 512, 2048),
      transpose(512),
      transpose(1024),
      listed("4096 listed elements", "listed", 4096, 8),
      listed("4096 listed triples", "listed_triples", 4096, 24),
    ],
  },
  {
    title: "Application shapes",
    cases: [
      lu(12),
      lu(64),
      face("x", 32, "MG, x face of 32³"),
      face("y", 32, "MG, y face of 32³"),
      face("y", 256, "MG, y face of 256³"),
      wrf(24),
      wrf(200),
      milc(8),
      milc(32),
      lammps(500),
      lammps(20000),
      lammps(200000),
      specfem(1000),
      specfem(50000),
      fft(64),
      fft(1024),
      transpose(1000),
      rows(2048, 2048, 4096),
    ],
  },
  {
    title: "Collectives and puts",
    cases: [alltoall(1024), alltoall(2048), put(2048, 1, 130), put(65536, 3, 6), put(1024, 512, 2048)],
  },
];

/** The case as the timing program takes it. */
export function argumentFor({ shape, bytes, doubles, sizes }) {
  return [shape, bytes, doubles, ...sizes, 0, 0].slice(0, 6).join();
}

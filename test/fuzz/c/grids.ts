/** The ways in which programs store a three-dimensional grid. `@` stands for the program's number. */
import type { Choices } from "../ts/choices.js";

export type Point = readonly [z: string, y: string, x: string];

export interface Grid {
  readonly type: string;
  readonly datatype: string;
  /** The function that fills an array of `type`. */
  readonly fill: string;
  readonly fileScope: readonly string[];
  /** The part of `fileScope` that defines `type` and `datatype`. */
  readonly typeNames: readonly string[];
  /** Whether a row has room for 9 elements at every size. */
  readonly hasFixedPitch?: boolean;
  /** Whether the elements along x follow each other in memory. */
  readonly hasRows: boolean;
  declare(name: string): string[];
  parameter(name: string): string;
  /** Absent for an array, which cannot be assigned. */
  pointer?(name: string): string;
  at(name: string, point: Point): string;
  digest(name: string): string;
}

const ELEMENTS = [
  ["double", "MPI_DOUBLE", "case_fill"],
  ["float", "MPI_FLOAT", "case_fill_float"],
  ["int", "MPI_INT", "case_fill_int"],
] as const;

export const grouped = (expression: string): string =>
  /^[\w[\]@]+$/.test(expression) ? expression : `(${expression})`;

const flat = (point: Point): string => {
  const [z, y, x] = point.map(grouped);
  return `(${z} * ny + ${y}) * nx + ${x}`;
};
const subscripts = (point: Point): string => point.map((index) => `[${index}]`).join("");

export function chooseGrid(choices: Choices): Grid {
  const [plain, predefined, fill] = choices.pick(ELEMENTS);
  const isNamed = choices.oneIn(4);
  const type = isNamed ? "real_@" : plain;
  const names = isNamed ? [`typedef ${plain} real_@;`, `#define MPI_REAL_@ ${predefined}`] : [];
  const cells = "nz * ny * nx";
  const allocation = `malloc(${cells} * sizeof(${type}))`;
  const pointer = (name: string): string => `${type} *${name}`;
  const base: Grid = {
    type,
    datatype: isNamed ? "MPI_REAL_@" : predefined,
    fill,
    fileScope: names,
    typeNames: names,
    hasRows: true,
    declare: (name) => [`${pointer(name)} = ${allocation};`, `${fill}(${name}, ${cells});`],
    parameter: pointer,
    pointer,
    at: (name, point) => `${name}[${flat(point)}]`,
    digest: (name) => `case_digest(${name}, ${cells} * sizeof(${type}));`,
  };
  const declaredAs = (declarator: (name: string) => string) => ({ parameter: declarator, pointer: declarator });

  return choices.pick<Grid>([
    base,
    { ...base, at: (name, point) => `*(${name} + ${flat(point)})` },
    { ...base, at: (name, [z, y, x]) => `${name}[${x} + nx * ${grouped(y)} + (size_t)nx * ny * ${grouped(z)}]` },
    {
      ...base,
      fileScope: [...names, "#define AT_@(z, y, x) (((z) * ny + (y)) * nx + (x))"],
      at: (name, point) => `${name}[AT_@(${point.join(", ")})]`,
    },
    {
      ...base,
      fileScope: [...names, "#define CELL_@(g, z, y, x) g[(x) + nx * ((y) + ny * (z))]"],
      at: (name, point) => `CELL_@(${name}, ${point.join(", ")})`,
    },
    {
      ...base,
      fileScope: [
        ...names,
        "static inline int at_@(int z, int y, int x, int ny, int nx) { return (z * ny + y) * nx + x; }",
      ],
      at: (name, point) => `${name}[at_@(${point.join(", ")}, ny, nx)]`,
    },
    {
      ...base,
      ...declaredAs((name) => `${type} (*${name})[ny][nx]`),
      declare: (name) => [`${type} (*${name})[ny][nx] = ${allocation};`, `${fill}(&${name}[0][0][0], ${cells});`],
      at: (name, point) => name + subscripts(point),
    },
    {
      ...base,
      pointer: undefined,
      parameter: (name) => `${type} ${name}[9][10][11]`,
      declare: (name) => [`${type} ${name}[9][10][11];`, `${fill}(&${name}[0][0][0], 990);`],
      at: (name, point) => name + subscripts(point),
      digest: (name) => `case_digest(${name}, sizeof ${name});`,
    },
    {
      ...base,
      ...declaredAs((name) => `${type} **${name}`),
      declare: (name) => [
        `${type} *${name}_data = ${allocation};`,
        `${type} **${name} = malloc(nz * sizeof *${name});`,
        `${fill}(${name}_data, ${cells});`,
        `for (int plane = 0; plane < nz; plane++) ${name}[plane] = ${name}_data + (nz - 1 - plane) * ny * nx;`,
      ],
      at: (name, [z, y, x]) => `${name}[${z}][${grouped(y)} * nx + ${x}]`,
      digest: (name) => base.digest(`${name}_data`),
    },
    {
      ...base,
      ...declaredAs((name) => `struct cell_@ *${name}`),
      fileScope: [...names, `struct cell_@ { ${type} mass, heat, age; };`],
      hasRows: false,
      declare: (name) => [
        `struct cell_@ *${name} = malloc(${cells} * sizeof *${name});`,
        `${fill}((${type} *)${name}, 3 * ${cells});`,
      ],
      at: (name, point) => `${name}[${flat(point)}].heat`,
      digest: (name) => `case_digest(${name}, ${cells} * sizeof *${name});`,
    },
    {
      ...base,
      ...declaredAs((name) => `struct field_@ *${name}`),
      fileScope: [...names, `struct field_@ { int row, plane; ${type} *data; };`],
      declare: (name) => [
        `struct field_@ ${name}_field = {nx, nx * ny, ${allocation}}, *${name} = &${name}_field;`,
        `${fill}(${name}->data, ${cells});`,
      ],
      at: (name, [z, y, x]) => `${name}->data[${grouped(z)} * ${name}->plane + ${grouped(y)} * ${name}->row + ${x}]`,
      digest: (name) => base.digest(`${name}_field.data`),
    },
  ]);
}

/** MPI's predefined datatypes, and the types that they describe. */
import type { Type } from "./model.js";

const INTEGERS: readonly (readonly [string, string, number])[] = [
  ["CHAR", "char", 8],
  ["SIGNED_CHAR", "signed char", 8],
  ["UNSIGNED_CHAR", "unsigned char", 8],
  ["BYTE", "char", 8],
  ["PACKED", "char", 8],
  ["C_BOOL", "bool", 8],
  ["SHORT", "short", 16],
  ["UNSIGNED_SHORT", "unsigned short", 16],
  ["INT", "int", 32],
  ["INTEGER", "int", 32],
  ["UNSIGNED", "unsigned int", 32],
  ["LONG", "long", 64],
  ["UNSIGNED_LONG", "unsigned long", 64],
  ["LONG_LONG", "long long", 64],
  ["LONG_LONG_INT", "long long", 64],
  ["UNSIGNED_LONG_LONG", "unsigned long long", 64],
  ["AINT", "MPI_Aint", 64],
  ["OFFSET", "MPI_Offset", 64],
  ...[8, 16, 32, 64].flatMap((bits) => [
    [`INT${bits}_T`, `int${bits}_t`, bits] as const,
    [`UINT${bits}_T`, `uint${bits}_t`, bits] as const,
  ]),
];

const FLOATS: readonly (readonly [string, string, number])[] = [
  ["FLOAT", "float", 32],
  ["DOUBLE", "double", 64],
  ["DOUBLE_PRECISION", "double", 64],
  ["LONG_DOUBLE", "long double", 128],
  ["C_COMPLEX", "float _Complex", 64],
  ["C_FLOAT_COMPLEX", "float _Complex", 64],
  ["C_DOUBLE_COMPLEX", "double _Complex", 128],
  ["DOUBLE_COMPLEX", "double _Complex", 128],
];

const PREDEFINED = new Map<string, Type>([
  ...INTEGERS.map(([mpi, name, bits]): [string, Type] => [
    `MPI_${mpi}`,
    { kind: "integer", name, bits, signed: !name.startsWith("u"), spelling: name },
  ]),
  ...FLOATS.map(([mpi, name, bits]): [string, Type] => [`MPI_${mpi}`, { kind: "float", name, bits, spelling: name }]),
]);

/** The predefined datatype that describes a C type. */
export const datatypeFor = (type: Type): string | undefined =>
  [...PREDEFINED].find(
    ([, each]) => "name" in each && "name" in type && each.name === type.name && each.kind === type.kind,
  )?.[0];

/** The C type that a predefined datatype describes. */
export const predefinedType = (name: string): Type | undefined => PREDEFINED.get(name);

export const IN_PLACE = "MPI_IN_PLACE";

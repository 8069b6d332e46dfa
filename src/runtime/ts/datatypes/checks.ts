/** Argument checks. Every message starts with the function's name and names the argument. */
import { Datatype } from "./datatype.js";

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  return `of type ${Object.prototype.toString.call(value).slice(8, -1)}`;
}

export function checkInteger(name: string, argument: string, value: unknown, least = -Infinity): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  const wanted = least === -Infinity ? "an integer" : `an integer of ${least} or more`;
  const Failure = typeof value === "number" ? RangeError : TypeError;
  throw new Failure(`${name}: ${argument} must be ${wanted}, but is ${describe(value)}`);
}

/** Returns a copy, so that a type does not change with the caller's list. */
export function checkIntegers(name: string, argument: string, values: ArrayLike<number>, least?: number): number[] {
  if (typeof values !== "object" || typeof values?.length !== "number") {
    throw new TypeError(`${name}: ${argument} must be an array, but is ${describe(values)}`);
  }
  return Array.from(values, (value, index) =>
    Number.isSafeInteger(value) && value >= (least ?? value)
      ? value
      : checkInteger(name, `${argument}[${index}]`, value, least),
  );
}

export function checkLength(
  name: string,
  argument: string,
  list: ArrayLike<unknown>,
  other: string,
  length: number,
): void {
  if (list?.length !== length) {
    throw new RangeError(`${name}: ${argument} must have ${length} entries, like ${other}, but has ${list?.length}`);
  }
}

export function checkType(name: string, argument: string, type: unknown): Datatype {
  if (type instanceof Datatype) return type;
  throw new TypeError(`${name}: ${argument} must be a datatype, but is ${describe(type)}`);
}

/** Input beyond one of the documented limits. The file or site is refused, and the rest go on. */
export class LimitError extends Error {
  override readonly name = "LimitError";
}

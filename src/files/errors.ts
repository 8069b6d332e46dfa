/** A fault in what the user gave us. Its message is complete, so it is shown without a stack trace. */
export class InputError extends Error {
  override readonly name = "InputError";
}

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would exceed the system's size limit",
  EISDIR: "it is a folder",
  ELOOP: "its symbolic links form a cycle",
  ENAMETOOLONG: "the name is too long",
  ENOENT: "no such file or folder",
  ENOSPC: "the disk is full",
  ENOTDIR: "no such file or folder",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
};

function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

export function isMissing(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR"].includes(codeOf(error));
}

/** Why an operation failed, as a clause to follow the file's name. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error)] ?? (error instanceof Error ? error.message : String(error));
}

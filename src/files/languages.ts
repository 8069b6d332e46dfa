import path from "node:path";

export const RUNTIME_HEADER = "packlift.h";

export function isCFile(file: string): boolean {
  return /\.[ch]$/.test(file);
}

export function isSourceFile(file: string): boolean {
  return isCFile(file) || /\.([cm]?[jt]s|[jt]sx)$/.test(file);
}

/** Not written by hand, or without any statements. */
export function isGeneratedFile(file: string): boolean {
  return path.basename(file) === RUNTIME_HEADER || /\.(d\.[cm]?ts|min\.[cm]?js)$/.test(file);
}

export function whyUnsupported(file: string): string {
  const isCxx = /\.[CH]$/.test(file) || /\.(cc|cpp|cxx|c\+\+|cu|hh|hpp|hxx)$/i.test(file);
  const isFortran = /\.(f|for|ftn|fpp|f\d\d)$/i.test(file);
  const language = isCxx ? "C++" : isFortran ? "Fortran" : "this kind of file";
  return `${language} is not supported; packlift reads C, TypeScript and JavaScript`;
}

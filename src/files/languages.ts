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

const isCxx = (file: string): boolean => /\.[CH]$/.test(file) || /\.(cc|cpp|cxx|c\+\+|cu|hh|hpp|hxx)$/i.test(file);
export const isFortran = (file: string): boolean => /\.(f|for|ftn|fpp|f\d\d)$/i.test(file);

/** Not analysed, but it may use a C program's variables and functions. */
export const mayLinkWithC = (file: string): boolean =>
  isCxx(file) || isFortran(file) || /\.(inc|inl|def|tcc|ipp|tpl|cuh|hip|mm|[yl]|[ch]\.in)$/.test(file);

export function whyUnsupported(file: string): string {
  const language = isCxx(file) ? "C++" : isFortran(file) ? "Fortran" : "this kind of file";
  return `${language} is not supported; packlift reads C, TypeScript and JavaScript`;
}

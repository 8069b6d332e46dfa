/** The habits of a file, which new code follows. */
import { ts } from "ts-morph";
import type { Script } from "../read/script.js";

export interface Style {
  readonly quote: string;
  readonly semicolon: string;
  readonly trailingComma: string;
  /** What stands inside the braces of an import. */
  readonly padding: string;
  readonly width: number;
}

const mostly = (votes: readonly boolean[], otherwise: boolean): boolean =>
  votes.length === 0 ? otherwise : votes.filter(Boolean).length * 2 >= votes.length;

export function styleOf({ file, nodes, text }: Script): Style {
  const strings = nodes.filter(ts.isStringLiteral).filter(({ parent }) => !ts.isJsxAttribute(parent));
  const statements = nodes.filter(
    (each) =>
      ts.isExpressionStatement(each) ||
      ts.isVariableStatement(each) ||
      ts.isReturnStatement(each) ||
      ts.isImportDeclaration(each),
  );
  const brokenCalls = nodes
    .filter(ts.isCallExpression)
    .filter((call) => call.arguments.length > 0 && text.slice(call.arguments.end, call.end).includes("\n"));
  const braces = nodes.filter(ts.isNamedImports);
  const longest = text
    .split("\n")
    .reduce((most, line) => (/\/\/|^\s*\*|["'`]/.test(line) ? most : Math.max(most, line.trimEnd().length)), 0);
  return {
    quote: mostly(
      strings.map((each) => text[each.getStart()] === '"'),
      true,
    )
      ? '"'
      : "'",
    semicolon: mostly(
      statements.map(({ end }) => text[end - 1] === ";"),
      true,
    )
      ? ";"
      : "",
    trailingComma: mostly(
      brokenCalls.map((call) => call.arguments.hasTrailingComma === true),
      /\.[cm]?tsx?$/.test(file) || /,\s*\n\s*[}\]]/.test(text),
    )
      ? ","
      : "",
    padding: mostly(
      braces.map((each) => /\s/.test(text[each.getStart() + 1] ?? "")),
      true,
    )
      ? " "
      : "",
    width: longest <= 80 ? 80 : longest <= 100 ? 100 : 120,
  };
}

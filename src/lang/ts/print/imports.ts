/** The runtime's names in one file, and the import that brings them in. */
import { ts } from "ts-morph";
import type { ModuleStyle } from "../read/modules.js";
import type { Script } from "../read/script.js";
import { isVariableName } from "../read/syntax.js";
import { type Edit, layOut, lineEndAt, lineStart, nextLine } from "../../text/edits.js";
import type { Style } from "./style.js";

const RUNTIME = "packlift/runtime";

type Bindings = ts.NamedImports | ts.ObjectBindingPattern;

/** The module in `require("module")`, `require("module").member` and the like. */
function moduleOf(node: ts.Expression | undefined): string | undefined {
  if (node && ts.isPropertyAccessExpression(node)) return moduleOf(node.expression);
  if (!node || !ts.isCallExpression(node) || !node.arguments.every(ts.isStringLiteral)) return undefined;
  return node.expression.getText() === "require"
    ? node.arguments[0]?.getText().slice(1, -1)
    : moduleOf(node.expression);
}

/** The first declaration of a statement that only requires modules. */
function requiredBy(statement: ts.Statement): { module: string; name: ts.BindingName } | undefined {
  const declarations = ts.isVariableStatement(statement) ? [...statement.declarationList.declarations] : [];
  const [first] = declarations;
  const module = moduleOf(first?.initializer);
  return first && module && declarations.every(({ initializer }) => moduleOf(initializer))
    ? { module, name: first.name }
    : undefined;
}

function runtimeBindings(statement: ts.Statement): Bindings | undefined {
  if (ts.isImportDeclaration(statement)) {
    const bindings = statement.importClause?.isTypeOnly ? undefined : statement.importClause?.namedBindings;
    return bindings && ts.isNamedImports(bindings) && statement.moduleSpecifier.getText().slice(1, -1) === RUNTIME
      ? bindings
      : undefined;
  }
  const required = requiredBy(statement);
  return required?.module === RUNTIME && ts.isObjectBindingPattern(required.name) ? required.name : undefined;
}

const isDirective = (statement: ts.Statement): boolean =>
  ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);

export class Imports {
  private readonly added = new Map<string, string>();
  /** The imports, or the `require`s, that the file starts with. */
  private readonly header: ts.Statement[];
  private readonly existing: Bindings | undefined;

  constructor(
    private readonly script: Script,
    private readonly module: ModuleStyle,
    private readonly style: Style,
  ) {
    const { statements } = script.source;
    const body = statements.findIndex(
      (each) => !isDirective(each) && !ts.isImportDeclaration(each) && !(module === "require" && requiredBy(each)),
    );
    this.header = statements.slice(0, body < 0 ? undefined : body);
    this.existing = this.header.map(runtimeBindings).find((each) => each && each.elements.length > 0);
  }

  /** What an export of the runtime is called here. It gets another name if the file has a use for its own. */
  name(exported: string): string {
    const { script } = this;
    const elements: readonly (ts.ImportSpecifier | ts.BindingElement)[] = this.existing?.elements ?? [];
    const own = elements.find(
      (each) =>
        (each.propertyName ?? each.name).getText() === exported && !(ts.isImportSpecifier(each) && each.isTypeOnly),
    )?.name;
    const symbol = own && isVariableName(own) ? script.symbolOf(own) : undefined;
    if (own && script.named(own.getText()).every((each) => script.symbolOf(each) === symbol)) return own.getText();
    let name = this.added.get(exported) ?? exported;
    const prefixed = `packlift${exported.charAt(0).toUpperCase()}${exported.slice(1)}`;
    for (let attempt = 1; script.named(name).length > 0; attempt++)
      name = attempt === 1 ? prefixed : `${prefixed}${attempt}`;
    this.added.set(exported, name);
    return name;
  }

  edits(): Edit[] {
    if (this.added.size === 0) return [];
    const { file, text } = this.script;
    const renames = this.module === "require" ? ": " : " as ";
    const names = [...this.added].map(([exported, name]) =>
      exported === name ? name : `${exported}${renames}${name}`,
    );
    const { existing } = this;
    if (existing && !/\/[/*]/.test(existing.getText())) {
      const lines = this.braces(
        [...names, ...existing.elements.map((each) => each.getText())],
        text.slice(lineStart(text, existing.getStart()), nextLine(text, existing.end)).trim().length -
          existing.getWidth(),
      );
      return [{ file, start: existing.getStart(), end: existing.end, text: layOut(lines, text, existing.getStart()) }];
    }
    const { quote, semicolon } = this.style;
    const [before, after] =
      this.module === "require"
        ? ["const ", ` = require(${quote}${RUNTIME}${quote})`]
        : ["import ", ` from ${quote}${RUNTIME}${quote}`];
    const { at, above, below } = this.place();
    const isOpen = semicolon === "" && /^\s*[([`]/.test(text.slice(at));
    const statement = `${before}${layOut(this.braces(names, before.length + after.length + 1), text, at, "")}${after}${isOpen ? ";" : semicolon}`;
    const eol = lineEndAt(text, at);
    return [{ file, start: at, end: at, text: `${eol.repeat(above)}${statement}${eol.repeat(below)}` }];
  }

  private braces(names: readonly string[], around: number): string[] {
    const { padding, width, trailingComma } = this.style;
    const sorted = names.toSorted((a, b) => a.replace(/^type /, "").localeCompare(b.replace(/^type /, ""), "en"));
    const line = `{${padding}${sorted.join(", ")}${padding}}`;
    return line.length + around <= width
      ? [line]
      : ["{", ...sorted.map((name, i) => `\t${name}${i < sorted.length - 1 ? "," : trailingComma}`), "}"];
  }

  /** After the last package that is imported, or else after the last import, or else below the file's own heading. */
  private place(): { at: number; above: number; below: number } {
    const { source, text } = this.script;
    const isPackage = (each: ts.Statement): boolean =>
      /^[^.]/.test(
        ts.isImportDeclaration(each) ? each.moduleSpecifier.getText().slice(1) : (requiredBy(each)?.module ?? ""),
      );
    const last = this.header.findLast(isPackage) ?? this.header.at(-1);
    if (last) {
      const rest = text.slice(last.end, nextLine(text, last.end));
      const endsLine = /^[ \t]*(\/\/.*)?\r?\n$/.test(rest);
      return endsLine
        ? { at: last.end + rest.length, above: Number(isDirective(last)), below: 1 }
        : { at: last.end, above: 1, below: 1 };
    }
    const start = source.statements[0]?.getStart() ?? 0;
    const comments = ts.getLeadingCommentRanges(text, 0) ?? [];
    // A comment that touches the first statement is about it, unless it speaks to a tool about the whole file.
    const isHeading = ({ pos, end }: ts.CommentRange): boolean =>
      /^[ \t]*\r?\n\s*\n/.test(text.slice(end)) ||
      /^\/\/\/|@(ts-check|ts-nocheck|jsx|license|file)|eslint-(disable\s|env)/.test(text.slice(pos, end));
    const at = comments[comments.findLastIndex(isHeading) + 1]?.pos ?? start;
    return { at, above: 0, below: 2 };
  }
}

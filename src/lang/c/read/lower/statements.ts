/** Walks a function's statements in order, so that each expression is parsed knowing every name before it. */
import type { Expr, Located, Pragma, Stmt, StmtOf } from "../../../../ir/model.js";
import { partitionPoint } from "../../../../collections.js";
import type { Group } from "../configurations/choices.js";
import type { Mark } from "../preprocess/preprocessor.js";
import type { ExpandedText } from "../syntax/expanded-text.js";
import { skipAttribute } from "../syntax/fragments.js";
import { ASM_KEYWORDS } from "../syntax/keywords.js";
import { startsDeclaration } from "../syntax/type-names.js";
import { configuredStatement, groupsRebinding, standsBetweenStatements } from "./configured.js";
import { implied, type Context } from "./context.js";
import { lowerDeclaration } from "./declarations.js";
import { lowerExpression } from "./expressions.js";

type Without<Union, Key extends PropertyKey> = Union extends unknown ? Omit<Union, Key> : never;
type Content = Without<Stmt, keyof Located | "scope" | "pragmas">;

const COMPOUND_KINDS: ReadonlySet<Stmt["kind"]> = new Set(["block", "if", "loop", "switch"]);

export class BodyLowering {
  /** The groups that `configured` statements stand for entirely. */
  readonly modelled = new Set<Group>();
  private readonly text: ExpandedText;
  private readonly marks: readonly Mark[];
  private nextMark: number;
  private pragmas: Pragma[] = [];
  /** The closing brace of the block that is being read. */
  private limit: number;

  /** `at` is the body's opening brace, and from then on the next token. */
  constructor(
    private readonly context: Context,
    private at: number,
  ) {
    this.text = context.text;
    this.marks = this.text.preprocessed.marks;
    this.nextMark = partitionPoint(this.marks, (mark) => mark.at <= at);
    this.limit = this.text.closer(at);
  }

  lower(): StmtOf<"block"> {
    return this.statement() as StmtOf<"block">;
  }

  /** Passes the directives up to the next token, and returns those that stand right in front of it. */
  private takeMarks(): Mark[] {
    const taken: Mark[] = [];
    for (let mark = this.marks[this.nextMark]; mark && mark.at <= this.at; mark = this.marks[++this.nextMark]) {
      if (mark.kind === "pragma") this.pragmas.push(mark.pragma);
      else if (mark.at === this.at) taken.push(mark);
    }
    return taken;
  }

  private takePragmas(): Pragma[] {
    return this.pragmas.splice(0);
  }

  private block(): Stmt[] {
    const { context, limit: outerLimit } = this;
    const close = (this.limit = this.text.closer(this.at++));
    const closeScope = context.symbols.openBlock();
    const body: Stmt[] = [];
    const open: { group: Group; index: number }[] = [];
    const declaredInGroups = new Map<string, Group[]>();
    for (;;) {
      for (const mark of this.takeMarks()) {
        if (mark.kind === "if" && mark.group) open.push({ group: mark.group, index: body.length });
        if (mark.kind !== "endif" || !mark.group) continue;
        const { group } = mark;
        const opened = open.findLastIndex((each) => each.group === group);
        const index = opened < 0 ? undefined : open.splice(opened)[0]?.index;
        if (index === undefined || !standsBetweenStatements(group, body.slice(index))) continue;
        body.push(configuredStatement(context, group, body.splice(index)));
        this.modelled.add(group);
        for (const each of groupsRebinding(context, group, close, declaredInGroups)) this.modelled.delete(each);
      }
      if (this.at >= close) break;
      body.push(this.statement());
    }
    // A pragma such as `omp barrier` needs no statement after it, but the model does.
    const pragmas = this.takePragmas();
    const span = pragmas.at(-1)?.span;
    if (span)
      body.push({
        kind: "empty",
        pragmas,
        scope: context.scopeAt(close),
        span: { ...span, start: span.end },
        exact: false,
      });
    closeScope(close);
    this.at = close + 1;
    this.limit = outerLimit;
    return body;
  }

  /** The body of an `if` or a loop. Labels in front of it have no list to stand in, so they get a block. */
  private substatement(): Stmt {
    const first = this.at;
    const head = this.statement();
    const body = [head];
    for (let last = head; last.kind === "label" || last.kind === "case"; body.push(last)) last = this.statement();
    if (body.length === 1) return head;
    return { kind: "block", body, scope: head.scope, pragmas: [], ...implied(this.text.locate(first, this.at - 1)) };
  }

  private statement(): Stmt {
    const { context, text, at: first } = this;
    if (first >= this.limit) throw text.unexpected(first, "a statement");
    this.takeMarks();
    const pragmas = this.takePragmas();
    const content = context.nested(() => this.content());
    const { span, exact } = COMPOUND_KINDS.has(content.kind)
      ? text.locateCompound(first, this.at - 1, content.kind === "block")
      : text.locate(first, this.at - 1);
    return Object.assign(content, { span, exact, scope: context.scopeAt(first), pragmas });
  }

  private content(): Content {
    const { text } = this;
    const word = text.at(this.at);
    switch (word) {
      case "{":
        return { kind: "block", body: this.block() };
      case "if":
        return this.ifStatement();
      case "for":
        return this.forLoop();
      case "while":
        return { kind: "loop", test: this.head(), body: this.substatement() };
      case "do":
        return this.doLoop();
      case "switch":
        return this.switchStatement();
      case "case":
      case "default":
        return this.caseMarker();
    }
    if (text.isIdentifier(this.at) && text.at(this.at + 1) === ":") {
      this.at += 2;
      return { kind: "label", name: word };
    }
    const first = this.at;
    const semicolon = text.find(";", first, this.limit - 1);
    if (semicolon >= this.limit) throw text.unexpected(this.limit, '";"');
    this.at = semicolon + 1;
    return this.simpleStatement(first, semicolon - 1);
  }

  private simpleStatement(start: number, last: number): Content {
    const { context, text } = this;
    const first = text.at(start) === "__extension__" ? start + 1 : start;
    const word = text.at(first);
    if (ASM_KEYWORDS.has(word) || (word === "goto" && text.at(first + 1) === "*") || this.hidesJump(first, last)) {
      if (startsDeclaration(context, first)) throw text.unexpected(first);
      return { kind: "unknown", mentions: context.mentionsIn(first, last) };
    }
    if (skipAttribute(text, first) > last || /^(_Static_assert|static_assert|__label__)$/.test(word))
      return { kind: "empty" };
    if ((word === "break" || word === "continue") && first === last) return { kind: word };
    if (word === "goto" && first + 1 === last) return { kind: "goto", label: text.at(last) };
    if (word === "return") {
      return first === last ? { kind: "return" } : { kind: "return", value: lowerExpression(context, first + 1, last) };
    }
    if (!startsDeclaration(context, first))
      return { kind: "expression", expression: lowerExpression(context, first, last) };
    const { declarators, definesType } = lowerDeclaration(context, first, last);
    if (declarators.length > 0) return { kind: "declare", declarators, ...(definesType && { definesType }) };
    return this.sizesHaveEffects(first, last)
      ? { kind: "unknown", mentions: context.mentionsIn(first, last) }
      : { kind: "empty" };
  }

  /** As in `typedef double row[n++];`. */
  private sizesHaveEffects(first: number, last: number): boolean {
    const { text } = this;
    for (let open = text.find("[", first, last); open <= last; open = text.find("[", text.after(open), last)) {
      for (let at = open; at < text.after(open); at++) {
        if (/^(\+\+|--|[-+*/]?=)$/.test(text.at(at)) || (text.isIdentifier(at) && text.at(at + 1) === "(")) return true;
      }
    }
    return false;
  }

  /** A statement expression can leave its statement, which an unknown expression cannot. */
  private hidesJump(first: number, last: number): boolean {
    for (let at = first + 1; at <= last; at++) {
      const word = this.text.at(at);
      if (word === "return" || word === "goto" || word === "break" || word === "continue") return true;
    }
    return false;
  }

  private clause(first: number, last: number): Expr {
    if (this.hidesJump(first, last)) throw this.text.unexpected(first);
    return lowerExpression(this.context, first, last);
  }

  /** Passes a keyword and its parentheses, and returns the index of the opening one. */
  private parentheses(): number {
    const open = this.at + 1;
    if (this.text.at(open) !== "(") throw this.text.unexpected(open, '"("');
    this.at = this.text.closer(open) + 1;
    return open;
  }

  private head(): Expr {
    const open = this.parentheses();
    return this.clause(open + 1, this.at - 2);
  }

  private ifStatement(): Content {
    const test = this.head();
    const then = this.substatement();
    if (this.text.at(this.at) !== "else") return { kind: "if", test, then };
    this.at++;
    return { kind: "if", test, then, otherwise: this.substatement() };
  }

  private forLoop(): Content {
    const { context, text } = this;
    const open = this.parentheses();
    const close = this.at - 1;
    const initEnd = text.find(";", open + 1, close - 1);
    const testEnd = text.find(";", initEnd + 1, close - 1);
    if (testEnd >= close) throw text.unexpected(close, '";"');
    const closeScope = context.symbols.openBlock();
    const init: Stmt | undefined =
      initEnd === open + 1
        ? undefined
        : {
            ...this.simpleStatement(open + 1, initEnd - 1),
            ...text.locate(open + 1, initEnd),
            scope: context.scopeAt(open + 1),
            pragmas: [],
          };
    const test = testEnd === initEnd + 1 ? undefined : this.clause(initEnd + 1, testEnd - 1);
    const step = close === testEnd + 1 ? undefined : this.clause(testEnd + 1, close - 1);
    const body = this.substatement();
    closeScope(this.at - 1);
    return { kind: "loop", ...(init && { init }), ...(test && { test }), ...(step && { step }), body };
  }

  private doLoop(): Content {
    this.at++;
    const body = this.substatement();
    if (this.text.at(this.at) !== "while") throw this.text.unexpected(this.at, '"while"');
    const test = this.head();
    if (this.text.at(this.at) !== ";") throw this.text.unexpected(this.at, '";"');
    this.at++;
    return { kind: "loop", test, body, testsLast: true };
  }

  private switchStatement(): Content {
    const value = this.head();
    const body = this.substatement();
    return { kind: "switch", value, body: body.kind === "block" ? body.body : [body] };
  }

  private caseMarker(): Content {
    const { context, text } = this;
    const keyword = this.at;
    let colon = keyword + 1;
    for (let pending = 1; colon < this.limit; colon = text.after(colon)) {
      if (text.at(colon) === "?") pending++;
      if (text.at(colon) === ":" && --pending === 0) break;
    }
    if (colon >= this.limit) throw text.unexpected(keyword + 1, '":"');
    this.at = colon + 1;
    if (text.at(keyword) === "default") return { kind: "case" };
    const isRange = text.find("...", keyword, colon) < colon;
    return {
      kind: "case",
      value: isRange ? context.unknown(keyword + 1, colon - 1) : this.clause(keyword + 1, colon - 1),
    };
  }
}

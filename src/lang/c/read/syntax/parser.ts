/**
 * Parses with tree-sitter. Its grammar cannot know which names are types, so it is given a skeleton of the code in
 * which every type is `int` and every other name is `x` or `0`. That leaves one reading, and many repeats to cache.
 */
import { createRequire } from "node:module";
import type Parser from "tree-sitter";
import { cached, lazy } from "../../../../collections.js";
import { enforce, limitError, limitOf } from "../limits.js";
import type { ExpandedText, Range } from "./expanded-text.js";

/** One token of a skeleton, and the tokens that it stands for. */
export interface Piece extends Range {
  readonly text: string;
}

/** A node of tree-sitter's C grammar, over a range of the expanded text. Children include punctuation. */
export interface Syntax extends Range {
  readonly type: string;
  readonly children: readonly Syntax[];
}

/** What makes a fragment a translation unit, and the child indexes that lead back down to it. */
export interface Wrapper {
  readonly before: readonly string[];
  readonly after: readonly string[];
  readonly path: readonly number[];
}

/** Like Syntax, over the pieces of a skeleton. */
interface Shape {
  readonly type: string;
  readonly first: number;
  last: number;
  readonly children: Shape[];
}

const MOST_CACHED_CHARACTERS = 400_000;
const shapes = new Map<string, Shape>();
let cachedCharacters = 0;
const typeNames = new Map<number, string>();

const parser = lazy((): Parser => {
  const require = createRequire(import.meta.url);
  const instance = new (require("tree-sitter") as typeof Parser)();
  const grammar = require("tree-sitter-c") as Parser.Language;
  // Given node types, the binding compiles a class for each. That slows every start, and cursors need none.
  instance.setLanguage({ ...grammar, nodeTypeInfo: [] });
  instance.setTimeoutMicros(limitOf("parseSeconds") * 1e6);
  return instance;
});

export function parse(pieces: readonly Piece[], wrapper: Wrapper, text: ExpandedText, at: number): Syntax {
  enforce("statementSize", pieces.length);
  const skeleton = [...wrapper.before, ...pieces.map((piece) => piece.text), ...wrapper.after].join(" ");
  const root = shapeOf(skeleton);
  const shape = wrapper.path.reduce((node: Shape | undefined, index) => node?.children[index], root);
  const offset = wrapper.before.length;
  if (shape?.first !== offset || shape.last !== offset + pieces.length - 1) throw text.unexpected(at);

  const instantiate = ({ type, first, last, children }: Shape): Syntax => ({
    type,
    first: pieces[first - offset]?.first ?? at,
    last: pieces[last - offset]?.last ?? at,
    children: children.map(instantiate),
  });
  return instantiate(shape);
}

function shapeOf(skeleton: string): Shape | undefined {
  const known = shapes.get(skeleton);
  if (known) return known;
  // The binding fails on text that is longer than its buffer.
  const tree: Parser.Tree | undefined = parser().parse(skeleton, undefined, { bufferSize: skeleton.length + 2 });
  if (!tree) {
    parser().reset();
    throw limitError("parseSeconds");
  }
  const root = tree.rootNode;
  if (root.hasError) return undefined;
  const shape = copyTree(root.walk());
  if ((cachedCharacters += skeleton.length) > MOST_CACHED_CHARACTERS) {
    shapes.clear();
    cachedCharacters = 0;
  } else {
    shapes.set(skeleton, shape);
  }
  return shape;
}

/** Each piece is one leaf, so counting leaves gives positions without asking the binding for them. */
function copyTree(cursor: Parser.TreeCursor): Shape {
  let leaves = 0;
  const copy = (depth: number): Shape => {
    enforce("nesting", depth);
    const type = cached(typeNames, cursor.nodeTypeId, () => cursor.nodeType);
    const shape: Shape = { type, first: leaves, last: leaves, children: [] };
    if (isLeaf(type) || !cursor.gotoFirstChild()) {
      leaves++;
      return shape;
    }
    do shape.children.push(copy(depth + 1));
    while (cursor.gotoNextSibling());
    cursor.gotoParent();
    shape.last = leaves - 1;
    return shape;
  };
  return copy(0);
}

function isLeaf(type: string): boolean {
  return type.length <= 2 || type === "number_literal" || type === "identifier" || type === "field_identifier";
}

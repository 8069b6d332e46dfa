/** Finds the send that takes a loop's target, or the receive that fills its source. */
import { ts } from "ts-morph";
import type { Script } from "../read/script.js";
import { ancestorsOf, asMethodCall, bareText, containerOf, descendants, type Loop, unwrapped } from "../read/syntax.js";
import { isDeclaration } from "../read/variables.js";

export interface Transfer {
  readonly direction: "send" | "receive";
  readonly name: string;
  readonly node: ts.CallExpression;
  readonly buffer: ts.Expression;
}

/** The calls, by name, with the places that their buffer can have. */
const SENDS: Readonly<Record<string, readonly number[]>> = {
  postMessage: [0],
  send: [0, 1],
  sendrecv: [0],
  write: [0, 1],
  writeSync: [1],
  end: [0],
  enqueue: [0],
  writeFile: [0, 1],
  writeFileSync: [1],
  appendFile: [0, 1],
  appendFileSync: [1],
};
const RECEIVES: Readonly<Record<string, readonly number[]>> = {
  recv: [0, 1],
  sendrecv: [2],
  read: [0, 1],
  readSync: [1],
};
/** Calls that return what came, or hand it to a listener. */
const DELIVERS = /^(once|read|readFile|readFileSync|on|addEventListener)$/;

const calleeName = (call: ts.CallExpression): string => asMethodCall(call)?.name ?? bareText(call.expression);

/** The buffer itself, its bytes, or a message with it as a member. */
function carries(argument: ts.Expression | undefined, buffer: string): boolean {
  const node = argument && unwrapped(argument);
  if (!node) return false;
  if (!ts.isObjectLiteralExpression(node)) return [buffer, `${buffer}.buffer`].includes(bareText(node));
  return node.properties.some((each) =>
    ts.isPropertyAssignment(each) ? carries(each.initializer, buffer) : each.name?.getText() === buffer,
  );
}

function deliveredBy(script: Script, buffer: ts.Expression): ts.CallExpression | undefined {
  const node = unwrapped(buffer);
  const symbol = ts.isIdentifier(node) ? script.symbolOf(node) : undefined;
  const name = symbol && script.mentionsOf(symbol).find(isDeclaration);
  const declaration = name && ancestorsOf(name).find((each) => ts.isVariableDeclaration(each) || ts.isParameter(each));
  if (!declaration) return undefined;
  const nearby = ts.isParameter(declaration) ? [declaration.parent.parent] : descendants(declaration);
  const isAboutData = (call: ts.CallExpression): boolean =>
    calleeName(call).startsWith("read") ||
    call.arguments.some((each) => ts.isStringLiteral(each) && /^(message|data)$/.test(each.text));
  return nearby.filter(ts.isCallExpression).find((call) => DELIVERS.test(calleeName(call)) && isAboutData(call));
}

export function transferNear(
  script: Script,
  loop: Loop,
  source: ts.Expression,
  target: ts.Expression,
): Transfer | undefined {
  const container = containerOf(loop);
  const calls = descendants(container)
    .filter(ts.isCallExpression)
    .filter((call) => containerOf(call) === container);
  const moving =
    (table: typeof SENDS, buffer: ts.Expression) =>
    (call: ts.CallExpression): boolean =>
      Object.hasOwn(table, calleeName(call)) &&
      (table[calleeName(call)] ?? []).some((place) => carries(call.arguments[place], bareText(buffer)));
  const send = calls.filter(({ pos }) => pos >= loop.end).find(moving(SENDS, target));
  if (send) return { direction: "send", name: bareText(send.expression), node: send, buffer: target };
  const receive =
    calls.filter(({ end }) => end <= loop.pos).findLast(moving(RECEIVES, source)) ?? deliveredBy(script, source);
  return receive && { direction: "receive", name: bareText(receive.expression), node: receive, buffer: source };
}

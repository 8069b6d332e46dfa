/** A thin client: the work is done by `packlift lsp`, which is packaged beside this file. */
import * as vscode from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node";
import { applyAllSafeFixes } from "./fix-all";
import { LayoutView } from "./layout-view";

const SOURCES = "**/*.{c,h,js,jsx,mjs,cjs,ts,tsx,mts,cts}";
const SETTINGS = "**/{packlift.json,compile_commands.json,tsconfig.json,.gitignore}";

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const watchers = [SOURCES, SETTINGS].map((pattern) => vscode.workspace.createFileSystemWatcher(pattern));
  client = new LanguageClient(
    "packlift",
    { module: context.asAbsolutePath("server/dist/cli/main.js"), args: ["lsp"], transport: TransportKind.stdio },
    // By name and not by language, since VS Code takes a C header for C++.
    { documentSelector: [{ scheme: "file", pattern: SOURCES }], synchronize: { fileEvents: watchers } },
  );
  const view = new LayoutView(client);
  context.subscriptions.push(
    ...watchers,
    view,
    vscode.commands.registerCommand("packlift.showLayout", () => view.showAtCursor()),
    vscode.commands.registerCommand("packlift.setSizes", () => view.askForSizes()),
    vscode.commands.registerCommand("packlift.fixAll", applyAllSafeFixes),
  );
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}

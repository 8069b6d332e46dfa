// A minimal editor, talking to the real `packlift lsp`.
import { spawn } from "node:child_process";
import { pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import {
  type ClientCapabilities,
  type CodeAction,
  createProtocolConnection,
  type Diagnostic,
  type ProtocolConnection,
  type PublishDiagnosticsParams,
  type Range,
  TextDocumentEdit,
  type TextEdit,
} from "vscode-languageserver/node";
import { CLI, type Project } from "../cli/project.js";

/** From the start of a line, counted from 1, to the start of the same or a later one. */
export function linesRange(first: number, end: number = first): Range {
  return { start: { line: first - 1, character: 0 }, end: { line: end - 1, character: 0 } };
}

export class Client {
  private readonly texts = new Map<string, string>();
  private readonly waiting = new Map<string, (params: PublishDiagnosticsParams) => void>();
  private version = 0;

  private constructor(
    private readonly project: Project,
    readonly connection: ProtocolConnection,
  ) {
    connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) => {
      this.waiting.get(params.uri)?.(params);
    });
    connection.listen();
  }

  static async start(project: Project, capabilities: ClientCapabilities = {}): Promise<Client> {
    const server = spawn(process.execPath, [CLI, "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
    const client = new Client(project, createProtocolConnection(server.stdout, server.stdin));
    onTestFinished(() => {
      client.connection.dispose();
      server.kill();
    });
    await client.connection.sendRequest("initialize", { processId: null, rootUri: client.uri("."), capabilities });
    await client.connection.sendNotification("initialized", {});
    return client;
  }

  uri(name: string): string {
    return pathToFileURL(this.project.path(name)).href;
  }

  nextDiagnostics(name: string, version?: number): Promise<Diagnostic[]> {
    return new Promise((resolve) => {
      this.waiting.set(this.uri(name), (params) => {
        if (version === undefined || params.version === version) resolve(params.diagnostics);
      });
    });
  }

  /** Opens the document if need be, gives it this unsaved text, and waits for its diagnostics. */
  async type(name: string, text: string): Promise<Diagnostic[]> {
    const textDocument = { uri: this.uri(name), version: ++this.version };
    const diagnostics = this.nextDiagnostics(name, textDocument.version);
    const isOpen = this.texts.has(textDocument.uri);
    this.texts.set(textDocument.uri, text);
    await (isOpen
      ? this.connection.sendNotification("textDocument/didChange", { textDocument, contentChanges: [{ text }] })
      : this.connection.sendNotification("textDocument/didOpen", {
          textDocument: { ...textDocument, languageId: "c", text },
        }));
    return diagnostics;
  }

  request<T>(method: string, name: string, params: object): Promise<T> {
    return this.connection.sendRequest<T>(method, { textDocument: { uri: this.uri(name) }, ...params });
  }

  actions(name: string, range: Range, only?: string[]): Promise<CodeAction[]> {
    return this.request("textDocument/codeAction", name, { range, context: { diagnostics: [], only } });
  }

  /** The text that a document would have after an action. */
  textAfter(action: CodeAction | undefined, name: string): string {
    const uri = this.uri(name);
    const edits = (action?.edit?.documentChanges ?? []).flatMap((change) =>
      TextDocumentEdit.is(change) && change.textDocument.uri === uri ? (change.edits as TextEdit[]) : [],
    );
    return TextDocument.applyEdits(TextDocument.create(uri, "c", 0, this.texts.get(uri) ?? ""), edits);
  }
}

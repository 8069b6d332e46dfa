import * as vscode from "vscode";
import type { LanguageClient, TextDocumentPositionParams } from "vscode-languageclient/node";

interface LayoutRequest extends TextDocumentPositionParams {
  readonly sizes?: string;
}

/** The page of `packlift explain --html`, beside the code. */
export class LayoutView implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private shown: LayoutRequest | undefined;

  constructor(private readonly client: LanguageClient) {}

  async showAtCursor(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!editor) {
      void vscode.window.showInformationMessage("packlift: put the cursor in a loop first.");
      return;
    }
    const { document, selection } = editor;
    await this.show(this.client.code2ProtocolConverter.asTextDocumentPositionParams(document, selection.active));
  }

  async askForSizes(): Promise<void> {
    const { shown } = this;
    if (!shown) return;
    const sizes = await vscode.window.showInputBox({
      prompt: "Sizes to draw with",
      placeHolder: "nx=8, ny=4",
      value: shown.sizes,
    });
    if (sizes !== undefined) await this.show({ ...shown, sizes });
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private async show(request: LayoutRequest): Promise<void> {
    try {
      const { html } = await this.client.sendRequest<{ html: string }>("packlift/explain", request);
      this.panel ??= this.openPanel();
      this.panel.webview.html = html;
      this.panel.reveal(undefined, true);
      this.remember(request);
    } catch (error) {
      void vscode.window.showWarningMessage(`packlift: ${error instanceof Error ? error.message : String(error)}`);
    }
  }

  private openPanel(): vscode.WebviewPanel {
    const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const panel = vscode.window.createWebviewPanel("packlift.layout", "Layout", beside, { localResourceRoots: [] });
    panel.onDidDispose(() => {
      this.panel = undefined;
      this.remember(undefined);
    });
    return panel;
  }

  private remember(request: LayoutRequest | undefined): void {
    this.shown = request;
    void vscode.commands.executeCommand("setContext", "packlift.hasLayout", request !== undefined);
  }
}

import * as vscode from "vscode";

const FIX_ALL = "source.fixAll.packlift";

/** Asks for the action directly: the editor's own source action is cancelled if diagnostics arrive meanwhile. */
export async function applyAllSafeFixes(): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (!editor) return;
  const { document, selection } = editor;
  const { version } = document;
  const actionsToResolve = 1;
  const [action] = await vscode.commands.executeCommand<vscode.CodeAction[]>(
    "vscode.executeCodeActionProvider",
    document.uri,
    selection,
    FIX_ALL,
    actionsToResolve,
  );
  if (document.version !== version)
    void vscode.window.showWarningMessage("packlift: the file changed, so nothing was fixed.");
  else if (action?.edit) await vscode.workspace.applyEdit(action.edit, { isRefactoring: true });
  else if (!action) void vscode.window.showInformationMessage("packlift: this file has no safe fix to apply.");
}

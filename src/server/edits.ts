import { CreateFile, TextDocumentEdit, type TextDocuments, type WorkspaceEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { URI } from "vscode-uri";
import type { FileChange } from "../index.js";
import { fileOf } from "./analyses.js";

/** One edit, and so one step to undo. Its versions make the editor refuse it once a document has moved on. */
export function workspaceEditOf(changes: readonly FileChange[], documents: TextDocuments<TextDocument>): WorkspaceEdit {
  const documentChanges = changes.flatMap(({ file, before, edits }) => {
    const open = documents.all().find(({ uri }) => fileOf(uri) === file);
    const uri = open?.uri ?? URI.file(file).toString();
    const text = TextDocument.create(uri, "", 0, before ?? "");
    const edit = TextDocumentEdit.create(
      { uri, version: open?.version ?? null },
      edits.map(({ start, end, text: newText }) => ({
        range: { start: text.positionAt(start), end: text.positionAt(end) },
        newText,
      })),
    );
    return before === undefined ? [CreateFile.create(uri), edit] : [edit];
  });
  return { documentChanges };
}

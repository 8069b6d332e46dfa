import { CreateFile, TextDocumentEdit, type TextDocuments, type WorkspaceEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { URI } from "vscode-uri";
import type { FileChange } from "../index.js";
import { fileOf } from "./analyses.js";

/** One edit, and so one step to undo. Its versions make the editor refuse it once a document has moved on. */
export function workspaceEditOf(changes: readonly FileChange[], documents: TextDocuments<TextDocument>): WorkspaceEdit {
  const openDocument = (file: string): TextDocument | undefined =>
    documents.all().find(({ uri }) => fileOf(uri) === file);
  const uriOf = (file: string): string => openDocument(file)?.uri ?? URI.file(file).toString();
  const creations = changes
    .filter(({ before }) => before === undefined)
    .map(({ file }) => CreateFile.create(uriOf(file)));
  const textEdits = changes.map(({ file, before = "", edits }) => {
    const text = TextDocument.create(uriOf(file), "", 0, before);
    return TextDocumentEdit.create(
      { uri: text.uri, version: openDocument(file)?.version ?? null },
      edits.map(({ start, end, text: newText }) => ({
        range: { start: text.positionAt(start), end: text.positionAt(end) },
        newText,
      })),
    );
  });
  // VS Code undoes text edits together only if no creation comes between them.
  return { documentChanges: [...creations, ...textEdits] };
}

import path from "node:path";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { URI } from "vscode-uri";
import { analyze, DiskWorkspace, isSourceFile, type Report } from "../index.js";

/** A report, with the document as it was when the report was made. */
export interface Snapshot {
  readonly file: string;
  readonly report: Report;
}

export function fileOf(uri: string): string | undefined {
  const parsed = URI.parse(uri);
  return parsed.scheme === "file" ? path.resolve(parsed.fsPath) : undefined;
}

/** Analyses open documents on their unsaved text, and keeps each result until some file changes. */
export class Analyses {
  private readonly workspace: DiskWorkspace;
  private readonly reports = new Map<string, Promise<Report>>();
  /** Analyses share the workspace, so they take turns. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(readonly folder: string) {
    this.workspace = new DiskWorkspace(folder);
  }

  update(document: TextDocument): void {
    this.setText(document.uri, document.getText());
  }

  close(document: TextDocument): void {
    this.setText(document.uri, undefined);
  }

  forgetFolders(): void {
    this.workspace.forgetFolders();
    this.reports.clear();
  }

  /** Undefined for a document that packlift does not read. Never stale: an edit meanwhile starts it again. */
  async of(uri: string): Promise<Snapshot | undefined> {
    const file = fileOf(uri);
    if (file === undefined || !isSourceFile(file) || !this.workspace.isUnsaved(file)) return undefined;
    // Not every editor reports changes on disk, and an edit must never be made against old text.
    if (this.workspace.forgetChangedFiles()) this.reports.clear();
    const pending = this.reports.get(file) ?? this.start(file);
    const report = await pending;
    return this.reports.get(file) === pending ? { file, report } : this.of(uri);
  }

  private start(file: string): Promise<Report> {
    const pending = this.queue.then(() => analyze([file], { cwd: this.folder, workspace: this.workspace }));
    this.queue = pending.catch(() => undefined);
    this.reports.set(file, pending);
    return pending;
  }

  private setText(uri: string, text: string | undefined): void {
    const file = fileOf(uri);
    if (file === undefined) return;
    this.workspace.setUnsaved(file, text);
    this.reports.clear();
  }
}

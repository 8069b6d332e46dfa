import { TextDocument } from "vscode-languageserver-textdocument";
import {
  type ClientCapabilities,
  type CodeAction,
  type CodeActionParams,
  type Connection,
  createConnection,
  type Diagnostic,
  type InitializeParams,
  type InitializeResult,
  LSPErrorCodes,
  ResponseError,
  type TextDocumentPositionParams,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { explainAsHtml, explainFindings, InputError, packageVersion, parseSizes, SettingsError } from "../index.js";
import { ACTION_KINDS, findingsIn, type Offer, offersAt } from "./actions.js";
import { Analyses, fileOf, type Snapshot } from "./analyses.js";
import { diagnosticsOf, problemDiagnostic } from "./diagnostics.js";
import { workspaceEditOf } from "./edits.js";
import { hoverAt } from "./hover.js";

/** Long enough to take a burst of keystrokes as one edit. */
const EDITED_DELAY_MS = 10;
/** The other open documents may depend on the edited one, but can wait for a pause. */
const OTHERS_DELAY_MS = 750;

/** Enough to find an action again when the editor asks for its edit. */
interface ActionTicket extends CodeActionParams {
  readonly version: number | undefined;
  readonly index: number;
}

interface ExplainParams extends TextDocumentPositionParams {
  /** As for `--set`. */
  readonly sizes?: string;
}

function refuse(error: unknown): never {
  throw error instanceof InputError ? new ResponseError(LSPErrorCodes.RequestFailed, error.message) : error;
}

class Server {
  private readonly documents = new TextDocuments(TextDocument);
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly urgent = new Set<string>();
  private analyses = new Analyses(process.cwd());
  private client: ClientCapabilities = {};

  constructor(private readonly connection: Connection) {}

  listen(): void {
    const { connection, documents } = this;
    connection.onInitialize((params) => this.initialize(params));
    documents.onDidOpen(() => this.analyses.forgetFolders());
    documents.onDidChangeContent(({ document }) => {
      this.analyses.update(document);
      this.checkAllSoon(document.uri);
    });
    documents.onDidClose(({ document }) => {
      this.analyses.close(document);
      void connection.sendDiagnostics({ uri: document.uri, diagnostics: [] });
      this.checkAllSoon();
    });
    documents.onDidSave(() => this.onDiskChange());
    connection.onDidChangeWatchedFiles(() => this.onDiskChange());
    connection.onCodeAction((params) => this.listActions(params));
    connection.onCodeActionResolve((action) => this.resolveAction(action).catch(refuse));
    connection.onHover(async ({ textDocument, position }) => {
      const snapshot = await this.snapshotOf(textDocument.uri);
      return snapshot ? hoverAt(snapshot, position) : null;
    });
    connection.onRequest("packlift/explain", (params: ExplainParams) => this.explain(params).catch(refuse));
    documents.listen(connection);
    connection.listen();
  }

  private initialize({ capabilities, workspaceFolders, rootUri }: InitializeParams): InitializeResult {
    const root = workspaceFolders?.[0]?.uri ?? rootUri;
    this.analyses = new Analyses((root && fileOf(root)) || process.cwd());
    this.client = capabilities;
    return {
      serverInfo: { name: "packlift", version: packageVersion() },
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeActionProvider: { codeActionKinds: ACTION_KINDS, resolveProvider: true },
        hoverProvider: true,
      },
    };
  }

  private onDiskChange(): void {
    this.analyses.forgetFolders();
    this.checkAllSoon();
  }

  private checkAllSoon(edited?: string): void {
    for (const uri of this.documents.keys()) {
      // A document whose own edit is still waiting keeps its earlier turn.
      if (uri !== edited && this.urgent.has(uri)) continue;
      if (uri === edited) this.urgent.add(uri);
      clearTimeout(this.timers.get(uri));
      this.timers.set(
        uri,
        setTimeout(() => void this.publish(uri), uri === edited ? EDITED_DELAY_MS : OTHERS_DELAY_MS),
      );
    }
  }

  private async publish(uri: string): Promise<void> {
    this.timers.delete(uri);
    this.urgent.delete(uri);
    const diagnostics = await this.diagnose(uri);
    const version = this.documents.get(uri)?.version;
    if (version !== undefined) await this.connection.sendDiagnostics({ uri, version, diagnostics });
  }

  private async diagnose(uri: string): Promise<Diagnostic[]> {
    try {
      const snapshot = await this.analyses.of(uri);
      return snapshot ? diagnosticsOf(snapshot) : [];
    } catch (error) {
      if (error instanceof SettingsError) return [problemDiagnostic(error.problem, fileOf(uri))];
      this.connection.console.error(
        `internal error in ${uri}: ${error instanceof Error ? error.stack : String(error)}`,
      );
      return [];
    }
  }

  /** A failure already shows in the diagnostics, so requests need not repeat it. */
  private snapshotOf(uri: string): Promise<Snapshot | undefined> {
    return this.analyses.of(uri).catch(() => undefined);
  }

  private async offersFor({ textDocument, range, context }: CodeActionParams): Promise<Offer[]> {
    const snapshot = await this.snapshotOf(textDocument.uri);
    return snapshot ? offersAt(snapshot, range, context.only) : [];
  }

  private withEdit({ action, changes }: Offer): CodeAction {
    return { ...action, edit: workspaceEditOf(changes(), this.documents) };
  }

  private async listActions(params: CodeActionParams): Promise<CodeAction[]> {
    const offers = await this.offersFor(params);
    if (this.client.textDocument?.codeAction?.resolveSupport?.properties.includes("edit")) {
      const version = this.documents.get(params.textDocument.uri)?.version;
      const request = { ...params, context: { only: params.context.only, diagnostics: [] }, version };
      return offers.map(({ action }, index) => ({ ...action, data: { ...request, index } satisfies ActionTicket }));
    }
    return offers.flatMap((offer) => {
      try {
        return this.withEdit(offer);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.connection.console.warn(`${offer.action.title}: ${error.message}`);
        return [];
      }
    });
  }

  private async resolveAction(action: CodeAction): Promise<CodeAction> {
    const ticket = action.data as ActionTicket | undefined;
    if (!ticket) return action;
    const offer = (await this.offersFor(ticket))[ticket.index];
    const isCurrent = this.documents.get(ticket.textDocument.uri)?.version === ticket.version;
    // The title says whether a fix is safe, so the same title means that the user gets what they chose.
    if (!isCurrent || offer?.action.title !== action.title)
      throw new InputError("The code has changed; ask for the fix again.");
    return this.withEdit(offer);
  }

  /** The page for the loop at a position, or for all of the file's if there is none. */
  private async explain({ textDocument, position, sizes }: ExplainParams): Promise<{ html: string }> {
    const snapshot = await this.analyses.of(textDocument.uri);
    if (!snapshot) throw new InputError("Open a saved C, TypeScript or JavaScript file first.");
    const { report } = snapshot;
    const here = findingsIn(snapshot, { start: position, end: position });
    const explained = explainFindings(report, here.length > 0 ? here : report.findings, sizes ? parseSizes(sizes) : {});
    return { html: explainAsHtml(report, explained, this.analyses.folder) };
  }
}

export function startServer(): void {
  new Server(createConnection(process.stdin, process.stdout)).listen();
}

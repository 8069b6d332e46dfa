// A real VS Code with the packaged extension, served on loopback and driven through Chromium.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { REPOSITORY } from "../cli/project.js";

const USER_SETTINGS = {
  "breadcrumbs.enabled": false,
  "chat.commandCenter.enabled": false,
  "editor.fontFamily": "DejaVu Sans Mono",
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "extensions.autoCheckUpdates": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "remote.autoForwardPorts": false,
  "typescript.disableAutomaticTypeAcquisition": true,
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
};
const SERVER_FLAGS = [
  ...["--auth", "none", "--bind-addr", "127.0.0.1:0"],
  ...["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust", "--disable-proxy"],
];
const BROWSER_FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set; run this test with \`npm run test:editor\``);
  return value;
}

function addressOf(server: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    let output = "";
    const read = (chunk: Buffer): void => {
      output += chunk.toString();
      const address = /HTTP server listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(output)?.[1];
      if (address) resolve(address);
    };
    server.stdout?.on("data", read);
    server.stderr?.on("data", read);
    server.on("exit", () => reject(new Error(`code-server stopped:\n${output}`)));
  });
}

export class Editor {
  private constructor(
    readonly page: Page,
    readonly stop: () => Promise<void>,
  ) {}

  /** Everything that VS Code stores goes under `home`. */
  static async start(home: string, folder: string): Promise<Editor> {
    const data = path.join(home, "data");
    mkdirSync(path.join(data, "User"), { recursive: true });
    writeFileSync(path.join(data, "User/settings.json"), JSON.stringify(USER_SETTINGS));
    const env = {
      ...process.env,
      EXTENSIONS_GALLERY: "{}",
      XDG_CONFIG_HOME: home,
      XDG_DATA_HOME: home,
      XDG_CACHE_HOME: home,
    };
    const command = [
      required("PACKLIFT_CODE_SERVER"),
      "--user-data-dir",
      data,
      "--extensions-dir",
      path.join(home, "extensions"),
    ];
    const vsix = path.join(REPOSITORY, "vscode-extension/packlift.vsix");
    execFileSync(process.execPath, [...command, "--install-extension", vsix], { env });

    // In a process group of its own, so that its children end with it.
    const server = spawn(process.execPath, [...command, ...SERVER_FLAGS], { env, detached: true });
    let browser: Browser | undefined;
    const stop = async (): Promise<void> => {
      await browser?.close();
      if (server.pid && server.exitCode === null) process.kill(-server.pid, "SIGKILL");
    };
    try {
      const address = await addressOf(server);
      browser = await chromium.launch({ executablePath: required("PACKLIFT_CHROMIUM"), args: BROWSER_FLAGS });
      const page = await browser.newPage({ viewport: { width: 1400, height: 720 } });
      page.setDefaultTimeout(60_000);
      await page.goto(`${address}/?folder=${encodeURIComponent(folder)}`);
      await page.locator(".explorer-item").first().waitFor();
      return new Editor(page, stop);
    } catch (error) {
      await stop();
      throw error;
    }
  }

  async open(name: string): Promise<void> {
    await this.page.locator(".explorer-item", { hasText: name }).dblclick();
    await this.page.locator(`.monaco-editor[data-uri$="/${name}"]`).waitFor();
  }

  get warnings(): Locator {
    return this.page.locator(".editor-instance .squiggly-warning");
  }

  async command(title: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${title}`);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: title }).first().click();
  }

  async goToLine(line: number): Promise<void> {
    await this.page.keyboard.press("Control+g");
    await this.page.locator(".quick-input-box input").fill(`:${line}:3`);
    await this.page.keyboard.press("Enter");
  }

  /** Opens the quick fixes at the cursor. The menu closes if diagnostics arrive meanwhile, so it may take a few tries. */
  async showQuickFix(title: string): Promise<void> {
    const row = this.page.locator(".action-widget .monaco-list-row.focused", { hasText: title });
    for (let triesLeft = 8; ; triesLeft--) {
      await this.page.keyboard.press("Control+.");
      try {
        return await row.waitFor({ timeout: 4000 });
      } catch (error) {
        if (triesLeft === 0) throw error;
        await this.page.keyboard.press("Escape");
      }
    }
  }

  /** The page inside the webview, which VS Code nests in two frames. */
  get layoutView(): Locator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame").locator("body");
  }
}

import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";

const CHROMIUM = process.env.CHROMIUM ?? "/usr/bin/chromium";

const RUNTIME = "../../src/runtime/ts/index.ts";

async function bundle(entry: string, names?: string[]): Promise<{ code: string; inputs: string[] }> {
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: `export ${names ? `{ ${names.join(", ")} }` : "*"} from "${entry}";`,
      resolveDir: fileURLToPath(new URL(".", import.meta.url)),
    },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    metafile: true,
    write: false,
  });
  return {
    code: outputFiles[0]?.text ?? "",
    inputs: Object.keys(metafile.inputs).filter((input) => input !== "<stdin>"),
  };
}

test("the whole runtime bundles on its own into less than 16 KB, minified and gzipped", async () => {
  const { code, inputs } = await bundle(RUNTIME);
  expect(inputs.filter((input) => !input.includes("src/runtime/ts/"))).toEqual([]);
  expect(gzipSync(code).length).toBeLessThan(16 * 1024);
});

test.each([
  {
    half: "the calls of rewritten loops",
    names: `copyLoop copyEach countdown exactly trips gathered copyBuffers setSlices setSubarrays listed listedOnce
      nextArray packed running stepped strided viewed send recv`,
  },
  {
    half: "the datatypes",
    names: `vector hvector indexed hindexed indexedBlock hindexedBlock struct subarray resized contiguous commit region
      copy pack unpack Packer Unpacker float64 send recv`,
  },
])("$half bundle into less than 15 KB", async ({ names }) => {
  const { code } = await bundle(RUNTIME, names.split(/\s+/));
  expect(gzipSync(code).length).toBeLessThan(15 * 1024);
});

test.each([
  { name: "with no policy", policy: undefined },
  {
    name: "under a strict Content Security Policy",
    policy: "default-src 'none'; script-src 'self'; connect-src 'self'",
  },
])("runs in Chromium $name", async ({ policy }) => {
  if (!existsSync(CHROMIUM)) {
    throw new Error("Chromium is missing. Run: apt-get install -y --no-install-recommends chromium (or set CHROMIUM)");
  }
  const { code } = await bundle("./page.ts");
  const server = createServer((request, response) => {
    const isScript = request.url === "/page.js";
    if (policy !== undefined) response.setHeader("Content-Security-Policy", policy);
    response.setHeader("Content-Type", isScript ? "text/javascript" : "text/html");
    response.end(isScript ? code : '<!doctype html><script type="module" src="/page.js"></script>');
  }).listen(0, "127.0.0.1");
  new WebSocketServer({ server }).on("connection", (socket) => socket.on("message", (message) => socket.send(message)));
  await once(server, "listening");
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  onTestFinished(() => browser.close().then(() => void server.close()));

  const page = await browser.newPage();
  const logged = page.waitForEvent("console", { predicate: (message) => message.type() === "log", timeout: 120_000 });
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`, { waitUntil: "commit" });
  expect(JSON.parse((await logged).text())).toEqual({
    compiled: policy === undefined,
    forbidden: policy !== undefined,
    port: [0, 1, 0, 3, 0, 5],
    socket: [0, 1, 0, 3, 0, 5],
  });
});

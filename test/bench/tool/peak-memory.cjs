// Preloaded into the CLI. The figure is in kilobytes, and includes the parser's native memory and the workers.
if (require("node:worker_threads").isMainThread)
  process.on("exit", () => console.error(`peak ${process.resourceUsage().maxRSS}`));

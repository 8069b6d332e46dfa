// Preloaded into the CLI. The figure is in kilobytes, and includes the parser's native memory.
process.on("exit", () => console.error(`peak ${process.resourceUsage().maxRSS}`));

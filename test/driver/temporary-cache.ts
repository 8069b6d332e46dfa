// Keeps every CLI that a test starts out of the user's own cache.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

export default function setup(): () => void {
  const folder = mkdtempSync(path.join(tmpdir(), "packlift-cache-"));
  process.env.PACKLIFT_CACHE_DIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}

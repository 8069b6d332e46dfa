/** A temporary copy of the user's project, whose sources can be swapped and whose runs leave nothing behind. */
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { InputError, causeOf } from "../files/errors.js";
import { isWithin } from "../files/paths.js";
import { readBytes } from "../files/read.js";
import { isCFile } from "../files/languages.js";

const NOT_COPIED = new Set([".git", ".hg", ".svn", "node_modules"]);
/** These hold the project's own path, so a build in the copy would read and write the user's tree. */
const TIED_TO_PLACE = new Set(["CMakeCache.txt", "CMakeFiles", "meson-private"]);

const MAX_SCRIPT_BYTES = 1 << 20;

const stampOf = ({ size, mtimeMs }: fs.Stats): string => `${size} ${mtimeMs}`;

export class ProjectCopy {
  /** Holds the copy and all else that is temporary. */
  readonly scratch = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "packlift-verify-")));
  private readonly root: string;
  private readonly copied = new Map<string, string>();
  private readonly swapped = new Map<string, Buffer>();

  /** Call `fill` next, and `remove` in any case. */
  constructor(private readonly source: string) {
    this.root = path.join(this.scratch, "project", path.basename(source));
  }

  /** Gives way now and then, so that an interrupt is seen. */
  async fill(signal?: AbortSignal, folder: string = this.source): Promise<void> {
    signal?.throwIfAborted();
    await fs.promises.mkdir(this.placeOf(folder), { recursive: true });
    for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
      const file = path.join(folder, entry.name);
      if (NOT_COPIED.has(entry.name) || TIED_TO_PLACE.has(entry.name) || file === this.scratch) continue;
      if (entry.isDirectory()) await this.fill(signal, file);
      else this.copyIn(file);
    }
  }

  private copyIn(file: string): void {
    try {
      const [stats, place] = [fs.lstatSync(file), this.placeOf(file)];
      fs.rmSync(place, { force: true });
      if (stats.isSymbolicLink()) {
        const target = path.resolve(path.dirname(file), fs.readlinkSync(file));
        fs.symlinkSync(isWithin(this.source, target) ? this.placeOf(target) : target, place);
      } else if (stats.isFile()) {
        fs.copyFileSync(file, place, fs.constants.COPYFILE_FICLONE);
        if (stats.size < MAX_SCRIPT_BYTES && !isCFile(file)) this.redirectIn(place, stats.mode);
        // So that `make` builds no more than it has to.
        fs.utimesSync(place, stats.atime, stats.mtime);
      } else return;
      this.copied.set(place, stampOf(fs.lstatSync(place)));
    } catch (error) {
      throw new InputError(`${file} could not be copied: ${causeOf(error)}`);
    }
  }

  /** A makefile or an input that names the project by its full path would have the copy write to the user's tree. */
  private redirectIn(place: string, mode: number): void {
    const bytes = fs.readFileSync(place);
    if (!bytes.includes(this.source) || bytes.includes(0) || !isUtf8(bytes)) return;
    fs.rmSync(place);
    fs.writeFileSync(place, this.redirected(bytes.toString()), { mode });
  }

  placeOf(file: string): string {
    return path.join(this.root, path.relative(this.source, file));
  }

  /** A command that names the project by its full path must mean the copy. */
  redirected(command: string): string {
    const [first = "", ...rest] = command.split(this.source);
    return first + rest.map((after) => (/^[\w.-]/.test(after) ? this.source : this.root) + after).join("");
  }

  /** The copy's paths, as the user knows them. */
  restated(text: string): string {
    return text.replaceAll(this.root, this.source);
  }

  /** Makes these files, given by their real paths, the only ones that differ from the user's. */
  swapIn(files: ReadonlyMap<string, Buffer>): void {
    const outside = [...files.keys()].find((file) => !isWithin(this.source, file));
    if (outside) throw new InputError(`${outside} is outside ${this.source}, so it cannot be tried in a copy`);
    const all = new Map(
      [...this.swapped.keys()].flatMap((file) => {
        const original = readBytes(file);
        return original ? [[file, original] as const] : [];
      }),
    );
    for (const [file, bytes] of new Map([...all, ...files])) {
      if (this.swapped.get(file)?.equals(bytes)) continue;
      const place = this.placeOf(file);
      fs.mkdirSync(path.dirname(place), { recursive: true });
      fs.rmSync(place, { force: true });
      fs.writeFileSync(place, bytes);
      this.swapped.set(file, bytes);
    }
  }

  private listing(): Map<string, string> {
    const found = new Map<string, string>();
    const walk = (folder: string): void => {
      for (const name of fs.readdirSync(folder)) {
        const file = path.join(folder, name);
        const stats = fs.lstatSync(file);
        found.set(file, stats.isDirectory() ? "folder" : stampOf(stats));
        if (stats.isDirectory()) walk(file);
      }
    };
    walk(this.root);
    return found;
  }

  /** Returns a function that takes back what has been written since, such as a restart file or a growing log. */
  checkpoint(): () => void {
    const before = this.listing();
    const sourceOf = (place: string): string => path.join(this.source, path.relative(this.root, place));
    // What the build has made or changed cannot be fetched from the user's tree again.
    const spares = new Map<string, string>();
    for (const [place, stamp] of before) {
      if (
        stamp === "folder" ||
        this.copied.get(place) === stamp ||
        /\.(o|a|mod)$/.test(place) ||
        !fs.lstatSync(place).isFile()
      )
        continue;
      const spare = path.join(this.scratch, `spare${spares.size}`);
      fs.cpSync(place, spare, { preserveTimestamps: true, mode: fs.constants.COPYFILE_FICLONE });
      spares.set(place, spare);
    }
    return () => {
      const after = this.listing();
      for (const place of after.keys()) if (!before.has(place)) fs.rmSync(place, { recursive: true, force: true });
      for (const [place, stamp] of before) {
        const spare = spares.get(place);
        if (after.get(place) === stamp) continue;
        if (stamp === "folder") fs.mkdirSync(place, { recursive: true });
        else if (spare) fs.renameSync(spare, place);
        else if (this.copied.has(place)) this.copyIn(sourceOf(place));
      }
    };
  }

  remove(): void {
    fs.rmSync(this.scratch, { recursive: true, force: true });
  }
}

// Lints and type-checks every script of the page that unchecked.txt does not list.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const here = fileURLToPath(new URL(".", import.meta.url));
const page = join(here, "../../services/api/page");
const unchecked = new Set(readFileSync(join(here, "unchecked.txt"), "utf8").split("\n"));
const scripts = readdirSync(page, { recursive: true })
  .filter((name) => name.endsWith(".js") && !name.startsWith("lib/") && !unchecked.has(name))
  .map((name) => join(page, name));

function lint() {
  const flags = ["lint", "--error-on-warnings"];
  const files = [join(here, "check.js"), ...scripts];
  return spawnSync(join(here, "node_modules/.bin/biome"), [...flags, ...files], { stdio: "inherit" }).status === 0;
}

// As `tsc --checkJs --strict`, which cannot leave out the faults of the unchecked scripts that these import.
function checkTypes() {
  const program = ts.createProgram([join(here, "globals.d.ts"), ...scripts], {
    allowJs: true,
    checkJs: true,
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Preserve,
    types: [],
  });
  const faults = scripts.flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name)));
  const host = { getCanonicalFileName: String, getCurrentDirectory: process.cwd, getNewLine: () => "\n" };
  process.stdout.write(ts.formatDiagnostics(faults, host));
  return faults.length === 0;
}

process.exitCode = [lint(), checkTypes()].every(Boolean) ? 0 : 1;

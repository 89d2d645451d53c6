/** Packs the package, installs it in a project outside the checkout, and runs the tests against that. */

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { ROOT } from "../scripts/rust.js";

const project = mkdtempSync(join(tmpdir(), "cairo-stark-"));
const npm = (cwd, ...words) => execFileSync("npm", [...words, "--silent"], { cwd, encoding: "utf8" }).trim();
const tarball = npm(join(ROOT, "web"), "pack", "--pack-destination", project);
writeFileSync(join(project, "package.json"), '{"type": "module"}');
writeFileSync(join(project, "api.js"), 'export * from "cairo-stark";');
npm(project, "install", "--offline", "--no-audit", "--no-fund", `./${tarball}`);

const folder = join(ROOT, "web/tests");
const wanted = (name) => name.endsWith(".test.js") && name.includes(process.argv[2] ?? "");
const files = readdirSync(folder).filter(wanted);
const env = { COMMANDS: join(ROOT, "target/debug"), ...process.env, PROJECT: project };
const words = ["--test", "--test-reporter=spec", "--test-concurrency=2", ...files];
process.exitCode = spawnSync(process.execPath, words, { cwd: folder, env, stdio: "inherit" }).status ?? 1;
rmSync(project, { recursive: true });

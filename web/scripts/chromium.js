/** A real browser, and a plain server for it. Both keep to 127.0.0.1. */

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join, normalize } from "node:path";

import { chromium } from "playwright-core";

/** @type {Record<string, string>} */
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
};

/**
 * `CHROMIUM` names the browser, if it is not on the path.
 * @returns {Promise<import("playwright-core").Browser>}
 */
export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  const executablePath = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!executablePath) throw new Error("install Chromium, or name it in CHROMIUM");
  const offline = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-quic",
  ];
  return chromium.launch({ executablePath, args: offline });
}

/**
 * Serves a folder's files, with no header but their type.
 * @param {string} folder
 * @param {Record<string, string>} types
 * @returns {Promise<{ url: string, close: () => void }>}
 */
export async function serve(folder, types = TYPES) {
  const server = createServer((request, response) => {
    const path = normalize(
      new URL(request.url ?? "", "http://127.0.0.1").pathname.replace(/\/$/, "/index.html"),
    );
    readFile(join(folder, path)).then(
      (content) =>
        response.writeHead(200, { "Content-Type": types[extname(path)] ?? "text/plain" }).end(content),
      () => response.writeHead(404).end(),
    );
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(undefined)));
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}/`, close: () => server.close().closeAllConnections() };
}

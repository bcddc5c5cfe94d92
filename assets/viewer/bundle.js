// Bundles the client library and the viewer into dist/, each file beside a gzipped copy.

import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

/**
 * The viewer loads the library as any other page does, so a browser fetches it once. The library loads the
 * drawing of vector layers only if it has one to draw.
 * @type {import("esbuild").Plugin}
 */
const sharedLibrary = {
  name: "shared-library",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.\/client\/index\.js$/ }, () => ({ path: "../mps.js", external: true }));
    bundler.onResolve({ filter: /^\.\/vector\/index\.js$/ }, () => ({
      path: "./mps-vector.js",
      external: true,
    }));
  },
};

/**
 * The licences of the packages that have code in a bundle, as a comment.
 * @param {Record<string, { bytesInOutput: number }>} inputs
 */
async function notices(inputs) {
  const used = Object.entries(inputs).filter(([, { bytesInOutput }]) => bytesInOutput > 0);
  // A package may carry code of others in its own dist/, without the licences that they are installed with.
  const paths = used.map(([path]) => path.replace(/.*\/dist\/node_modules\//, "node_modules/"));
  const folders = new Set(paths.flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const comments = [...folders].sort().map(async (folder) => {
    const licence = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${folder} has no licence file to put in the bundle.`);
    const text = await readFile(join(folder, licence), "utf8");
    return `/*! ${folder.replace(/.*node_modules\//, "")}\n\n${text.replaceAll("*/", "* /")}*/\n`;
  });
  return (await Promise.all(comments)).join("");
}

const shared = /** @type {const} */ ({
  bundle: true,
  target: "es2022",
  minify: true,
  metafile: true,
  write: false,
  logLevel: "warning",
});

// The worker goes into the module of vector layers as text.
const worker = await build({ ...shared, entryPoints: ["client/vector/worker/main.ts"], format: "iife" });
const workerInputs = Object.values(worker.metafile.outputs)[0]?.inputs;

const { outputFiles, metafile } = await build({
  ...shared,
  entryPoints: {
    mps: "client/index.ts",
    "mps-vector": "client/vector/index.ts",
    index: "app/index.html",
    "viewer/main": "app/main.ts",
    "viewer/style": "app/style.css",
    "viewer/icon": "app/icon.svg",
  },
  outdir: "dist",
  format: "esm",
  define: { WORKER_SCRIPT: JSON.stringify(worker.outputFiles[0]?.text) },
  loader: { ".html": "copy", ".svg": "copy" },
  plugins: [sharedLibrary],
});

for (const [path, { inputs }] of Object.entries(metafile.outputs)) {
  const file = outputFiles.find((output) => output.path === join(process.cwd(), path));
  if (!file) throw new Error(`esbuild did not make ${path}.`);
  const text =
    file.text + (await notices(path.endsWith("mps-vector.js") ? { ...inputs, ...workerInputs } : inputs));
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
  await writeFile(`${path}.gz`, gzipSync(text, { level: 9 }));
}

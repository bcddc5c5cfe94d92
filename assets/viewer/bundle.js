// Bundles the client library and the viewer into dist/, each file beside a gzipped copy.

import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

/** The modules that are loaded only when they are needed, by the paths that import them. */
const MODULES = {
  "./vector/index.js": { entry: "client/vector/index.ts", name: "mps-vector" },
  "./draw.js": { entry: "client/geojson/draw.ts", name: "mps-geojson" },
  "./register.js": { entry: "client/maplibre/register.ts", name: "mps-maplibre" },
  "./site/index.js": { entry: "app/site/index.ts", name: "viewer/site" },
};

/** The scripts of workers, which go into their modules as text, by the names that stand for them. */
const WORKERS = {
  WORKER_SCRIPT: { entry: "client/vector/worker/main.ts", name: "mps-vector" },
  MAPLIBRE_WORKER_SCRIPT: { entry: "client/maplibre/worker.ts", name: "mps-maplibre" },
};

/**
 * The viewer loads the library as any other page does, so a browser fetches it once.
 * @type {import("esbuild").Plugin}
 */
const separateModules = {
  name: "separate-modules",
  setup(bundler) {
    bundler.onResolve({ filter: /\/client\/index\.js$/ }, () => ({ path: "../mps.js", external: true }));
    bundler.onResolve({ filter: /^\.\// }, ({ path, kind }) => {
      const own = Object.entries(MODULES).find(
        ([imported]) => imported === path && kind === "dynamic-import",
      );
      return own && { path: `./${basename(own[1].name)}.js`, external: true };
    });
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

const workers = await Promise.all(
  Object.entries(WORKERS).map(async ([constant, { entry, name }]) => {
    const { outputFiles, metafile } = await build({ ...shared, entryPoints: [entry], format: "iife" });
    return { constant, name, text: outputFiles[0]?.text, inputs: Object.values(metafile.outputs)[0]?.inputs };
  }),
);

const modules = /** @type {const} */ ({
  ...shared,
  outdir: "dist",
  format: "esm",
  define: Object.fromEntries(workers.map(({ constant, text }) => [constant, JSON.stringify(text)])),
});

const { outputFiles, metafile } = await build({
  ...modules,
  entryPoints: {
    mps: "client/index.ts",
    ...Object.fromEntries(Object.values(MODULES).map(({ name, entry }) => [name, entry])),
    index: "app/index.html",
    "viewer/main": "app/main.ts",
    "viewer/style": "app/style.css",
    "viewer/icon": "app/icon.svg",
  },
  loader: { ".html": "copy", ".svg": "copy" },
  plugins: [separateModules],
});

// A notebook's frame has no address to import from, so its viewer is one file with all the modules.
const notebook = await build({
  ...modules,
  entryPoints: { "notebook/frame": "app/notebook/frame.ts", "notebook/widget": "app/notebook/widget.ts" },
});

for (const [path, { inputs }] of Object.entries({ ...metafile.outputs, ...notebook.metafile.outputs })) {
  const file = [...outputFiles, ...notebook.outputFiles].find(
    (output) => output.path === join(process.cwd(), path),
  );
  if (!file) throw new Error(`esbuild did not make ${path}.`);
  const held = workers.filter(({ name }) => [`dist/${name}.js`, "dist/notebook/frame.js"].includes(path));
  const text = file.text + (await notices(held.reduce((all, own) => ({ ...all, ...own.inputs }), inputs)));
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
  await writeFile(`${path}.gz`, gzipSync(text, { level: 9 }));
}

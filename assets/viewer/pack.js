// Fills client/dist with what `npm pack` puts in the library's package: its bundles and its types.

import { execFileSync } from "node:child_process";
import { cp, readdir, rm } from "node:fs/promises";

await import("./bundle.js");
await rm("client/dist", { recursive: true, force: true });
for (const name of (await readdir("dist")).filter((own) => /^mps.*\.js$/.test(own)))
  await cp(`dist/${name}`, `client/dist/${name}`);
const compiler = ["node_modules/typescript/bin/tsc", "--project", "tsconfig.pack.json"];
execFileSync(process.execPath, compiler, { stdio: "inherit" });

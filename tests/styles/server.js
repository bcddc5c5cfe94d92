// The real binary, serving tile sets that describe themselves and hold one empty tile.
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { gzipSync } from "node:zlib";

const folder = mkdtempSync(join(tmpdir(), "mps-styles-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** Saves JSON, and returns the file's path. */
export function save(name, json) {
  writeFileSync(join(folder, name), JSON.stringify(json));
  return join(folder, name);
}

/** Saves an MBTiles file that lists these source-layers and their fields, and returns its path. */
export function tileSet(name, layers, bounds = "-180,-85.0511,180,85.0511") {
  const described = Object.entries(layers).map(([id, fields]) => ({
    id,
    fields: Object.fromEntries(fields.map((field) => [field, "String"])),
  }));
  const metadata = {
    name,
    format: "pbf",
    minzoom: 0,
    maxzoom: 14,
    bounds,
    json: JSON.stringify({ vector_layers: described }),
  };
  const rows = Object.entries(metadata).map(([key, value]) => `('${key}', '${value}')`);
  const path = join(folder, `${name}.mbtiles`);
  const input = `
    CREATE TABLE metadata (name text, value text);
    INSERT INTO metadata VALUES ${rows.join(",")};
    CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer, tile_data blob);
    INSERT INTO tiles VALUES (0, 0, 0, x'${gzipSync("").toString("hex")}');`;
  execFileSync("sqlite3", [path], { input });
  return path;
}

/** Serves layers, each an object of its keys, until this process ends. Returns the server's URL. */
export async function serve(layers) {
  const keys = (layer) => Object.entries(layer).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`);
  const config = join(folder, "mps.toml");
  writeFileSync(
    config,
    Object.entries(layers)
      .map(([name, layer]) => `[layers.${name}]\n${keys(layer).join("")}`)
      .join(""),
  );
  const command = ["serve", "--listen", "127.0.0.1:0", "--config", config];
  const server = spawn(process.env.MPS_BINARY, command, { stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => server.kill());
  for await (const line of createInterface(server.stdout)) {
    const url = line.match(/http:\/\/127\.0\.0\.1:\d+/);
    if (url) {
      server.unref();
      server.stdout.unref();
      return url[0];
    }
  }
  throw new Error("mps ended before it listened");
}

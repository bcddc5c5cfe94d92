// The worker that decodes vector tiles, paints their ground, and finds the labels that they offer.

import { derefLayers } from "@maplibre/maplibre-gl-style-spec";
import type { Reply, Request, StyleJob, StyleResult, TileJob, TileResult } from "../messages.js";
import { type Icon, iconsOf } from "../icon.js";
import { poleShapes, shapesOf } from "./features.js";
import { Ground, isPainted } from "./ground.js";
import { Rule } from "./rules.js";
import { symbolsOf } from "./symbols.js";

/** The sources whose places the poles are added to. */
const WORLD = ["world", "names"];
/** The style's zoom from which a pole's name goes before those of oceans and continents. */
const POLES_FIRST = 2;

const styles = new Map<number, { rules: Rule[]; icons: ReadonlyMap<string, Icon> }>();

function learn(id: number, { layers, sprites }: StyleJob): StyleResult {
  const faults: string[] = [];
  const rules = derefLayers(layers).flatMap((layer) => {
    try {
      return [new Rule(layer)];
    } catch (cause) {
      faults.push(`The style's rule "${layer.id}" is left out. ${String(cause)}`);
      return [];
    }
  });
  styles.set(id, { rules, icons: iconsOf(sprites) });
  return { faults, defaults: Rule.symbolDefaults() };
}

function draw(job: TileJob): TileResult {
  const { rules = [], icons = new Map<string, Icon>() } = styles.get(job.style) ?? {};
  const sources = new Map([...job.tiles].map(([source, tile]) => [source, shapesOf(tile)]));
  const ground = new Ground(job, icons);
  const roads = rules.findIndex((rule) => rule.appliesAt(job.zoom) && rule.startsRoads);
  const symbols = rules.flatMap((rule, index) => {
    const part = roads < 0 || index < roads ? "below" : "above";
    if (!rule.appliesAt(job.zoom) || (job.part ?? part) !== part) return [];
    const shapes = rule.select(sources.get(rule.source)?.(rule.sourceLayer) ?? [], job.zoom);
    if (isPainted(rule)) ground.paint(rule, shapes);
    if (rule.type !== "symbol") return [];
    const poles = rule.sourceLayer === "place" && WORLD.includes(rule.source) ? poleShapes(job.poles) : [];
    const rank = job.zoom >= POLES_FIRST ? rules.length : index;
    return [
      ...symbolsOf(rule, index, shapes, job.zoom),
      ...symbolsOf(rule, rank, rule.select(poles, job.zoom), job.zoom),
    ];
  });
  return { picture: ground.finish(), symbols };
}

addEventListener("message", ({ data: { id, job } }: MessageEvent<Request>) => {
  try {
    const result = job.kind === "style" ? learn(id, job) : draw(job);
    postMessage({ id, result } satisfies Reply, {
      transfer: "picture" in result && result.picture ? [result.picture] : [],
    });
  } catch (error) {
    postMessage({ id, fault: String(error) } satisfies Reply);
  }
});

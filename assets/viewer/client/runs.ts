// Cutting a stack into runs: layers that lie next to each other, and that come as one set of tiles.

import type { Blend, Shown } from "./query.js";

export interface Run {
  /** Whether the browser draws it. */
  readonly isVector: boolean;
  /** Their looks lack what the browser applies to the run as a whole. */
  readonly layers: Shown[];
  readonly opacity: number;
  readonly blend: Blend;
  /** For a map with another layer under its roads: the side of that layer. */
  readonly part: "below" | "above" | null;
}

/** The runs of a stack, bottom first. A layer whose time or look may change is alone in its run, so that no other reloads. */
export function runsOf(stack: readonly Shown[], joinsLayers: boolean): Run[] {
  const runs: Run[] = [];
  let open: Run | null = null;
  for (const layer of stack) {
    const [run, under] = [runOf(layer), layer.look.under ?? layer.info?.under ?? "none"];
    const isChosen = Object.keys({ ...layer.slice, ...layer.look }).length > 0 || !!layer.info?.dimensions;
    const isPlain =
      joinsLayers && !isChosen && run.opacity === 1 && run.blend === "normal" && under === "none";
    // Built-in names give way to the user's labels, so they are drawn apart.
    const isAlike = (other: Run): boolean =>
      other.isVector === run.isVector &&
      (!run.isVector || other.layers[0]?.info?.builtin === layer.info?.builtin);
    if (isPlain && open && isAlike(open)) open.layers.push(...run.layers);
    else insert(runs, run, under);
    if (!isPlain || runs.at(-1) === run) open = isPlain ? run : null;
  }
  return runs;
}

function runOf({ look: { opacity, blend, ...look }, ...layer }: Shown): Run {
  const { info, slice } = layer;
  const isVector = info?.kind === "vector" && (slice.terrain ?? "contours") === "contours";
  delete look.under;
  // A picture has the config's opacity in it, unless it is asked for without.
  if (!isVector && opacity !== undefined && info?.opacity !== undefined) Object.assign(look, { opacity: 1 });
  return {
    isVector,
    layers: [{ ...layer, look }],
    opacity: opacity ?? (isVector ? info.opacity : null) ?? 1,
    blend: blend ?? info?.blend ?? "normal",
    part: null,
  };
}

/** Puts a run on top, or inside the topmost map. Labels are drawn over all runs, so only roads need the map in two parts. */
function insert(runs: Run[], run: Run, under: string): void {
  const height = runs.findLastIndex(({ isVector, layers }) => isVector && layers[0]?.info?.overlay === false);
  const map = under === "none" ? undefined : runs[height];
  if (!map) runs.push(run);
  else if (under === "labels") runs.splice(height + 1, 0, run);
  else if (map.part) runs.splice(height, 0, run);
  else runs.splice(height, 1, { ...map, part: "below" }, run, { ...map, part: "above" });
}

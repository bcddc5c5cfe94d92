// Fetching a layer's values through time.

import type { LayerInfo, Series } from "../client/index.js";
import type { Shown } from "../client/query.js";
import { mayPass } from "../client/requests.js";
import type { Settings } from "./settings.js";
import { timesOf } from "./timeline.js";

/** The steps in the chart of a series that is too long to be had whole. */
const NEARBY = 48;

export type ShownLayer = Shown & { info: LayerInfo };

/** A layer as it is shown, with only those keys of its look that change its values. */
export function valuesOf(settings: Settings, layer: LayerInfo): ShownLayer {
  const {
    look: { units, expression, reduce, anomaly },
    ...rest
  } = settings.of(layer);
  return { ...rest, look: { ...(units ? { units } : {}), expression, reduce, anomaly } };
}

export function unitsOf(settings: Settings, layer: LayerInfo): string {
  const detail = settings.detailOf(layer);
  return detail?.legend?.units ?? detail?.units?.replace(/^1$/, "") ?? "";
}

/** A layer's series, or else only the steps near its time if that is too long. It rejects with the server's last refusal. */
export async function seriesOf(
  settings: Settings,
  { info, slice, look }: ShownLayer,
  ask: (slice: Shown["slice"], look: Shown["look"]) => Promise<Series>,
): Promise<Series> {
  const [times, [now = ""]] = [timesOf(settings, info), String(slice.time).split("/")];
  const near = times.slice(Math.max(times.indexOf(now) - NEARBY / 2, 0)).slice(0, NEARBY);
  const over = (time: string): Promise<Series> => ask({ ...slice, time }, { ...look, reduce: "none" });
  return over("all").catch((error: unknown) => {
    if (mayPass(error)) throw error;
    return over(`${near[0]}/${near.at(-1)}`);
  });
}

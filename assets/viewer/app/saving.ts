// The buttons that take a view away: as a figure, and as a config.

import { pixelSize } from "../client/geometry.js";
import type { MpsMap } from "../client/index.js";
import { namesOf } from "../client/provider.js";
import { type Query, versionedOf } from "../client/query.js";
import { fetchOk } from "../client/requests.js";
import { copies } from "./clipboard.js";
import { byId, make } from "./dom.js";
import { notify } from "./notice.js";
import type { Settings } from "./settings.js";
import type { Stack } from "./stack.js";
import { tomlOf } from "./toml.js";

/** The millimetres along a figure's map that the window's longer side becomes, and those that its words take. */
const [LONGER_SIDE, FURNITURE] = [190, 45];

export function addSaving(map: MpsMap, stack: Stack, settings: Settings): void {
  const [button, format] = [byId("download", HTMLButtonElement), byId("figure-format", HTMLSelectElement)];
  const download = async (): Promise<void> => {
    const { shown } = settings;
    if (shown.length === 0) throw new Error("Show a layer first.");
    const url = map.server.figure(namesOf(shown), format.value, {
      ...(await groundOf(map)),
      ...versionedOf(shown),
    });
    const href = URL.createObjectURL(await (await fetchOk(url)).blob());
    const subject = shown.findLast(({ info }) => !info.builtin)?.name ?? "map";
    make("a", { href, download: `${subject}.${format.value}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  button.onclick = () => {
    button.disabled = true;
    download()
      .catch(notify)
      .finally(() => (button.disabled = false));
  };
  copies(byId("copy-toml"), byId("toml", HTMLTextAreaElement), () =>
    tomlOf(stack.shown, (layer) => settings.wanted(layer)),
  );
}

/** The ground in the window, or the whole Earth if the map's edge is in sight. */
async function groundOf(map: MpsMap): Promise<Query> {
  const [{ clientWidth: width, clientHeight: height }, { centre, zoom, pinned }] = [map.element, map];
  const frame: Query = pinned ? { frame: pinned } : {};
  const corners = await map.read([0, width].flatMap((x) => [0, height].map((y) => ({ x, y }))));
  if (corners.includes(null) && zoom < 3) return { bbox: "-180,-90,180,90", ...frame };
  const pixel = LONGER_SIDE / Math.max(width, height);
  return {
    ...centre,
    map_scale: Number(((1000 * pixelSize(zoom)) / pixel).toPrecision(2)),
    size: `${Math.round(Math.max(width * pixel + 20, 110))}x${Math.round(height * pixel + FURNITURE)}mm`,
    ...frame,
  };
}

import type { MpsMap } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { length } from "./format.js";
import { distance } from "../client/geodesic.js";
import { whileMoving } from "./moving.js";
import { notify } from "./notice.js";

const MOST_PIXELS = 150;

/** A bar that is true on the ground at the window's centre, from left to right, in any projection. */
export function addScaleBar(map: MpsMap, bar: HTMLElement): void {
  const update = persistent(
    async () => {
      const { x, y } = map.middle;
      const [left, right] = await map.read([-0.5, 0.5].map((step) => ({ x: x + step, y })));
      const perPixel = left && right ? distance(left.place, right.place) : 0;
      bar.hidden = !(perPixel > 0);
      const most = perPixel * MOST_PIXELS;
      const power = 10 ** Math.floor(Math.log10(most));
      const metres = power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
      bar.style.width = `${metres / perPixel}px`;
      bar.textContent = length(metres);
    },
    (error) => {
      bar.hidden = true;
      notify(error);
    },
  );
  whileMoving(map, update);
}

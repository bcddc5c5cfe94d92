import { byId } from "./dom.js";
import type { Slices } from "./slices.js";

/** The list that shows the topmost layer of data as terrain. */
export function addTerrainChoice(slices: Slices): void {
  const select = byId("terrain", HTMLSelectElement);
  select.onchange = () => {
    slices.choose("terrain", select.value);
    slices.keep();
  };
  slices.onChange(() => {
    const { heights } = slices;
    byId("terrain-row").hidden = !heights;
    if (heights) select.value = String(slices.of(heights).terrain ?? heights.terrain);
  });
}

import type { FrameKind, FrameSummary, MpsMap } from "../client/index.js";
import { layoutNamed, writeChoices } from "./address.js";
import { byId, make } from "./dom.js";
import { dismiss, notify } from "./notice.js";
import type { Panels } from "./panels.js";

const KINDS: [FrameKind, string][] = [
  ["custom", "This server's own"],
  ["atlas", "Atlas"],
  ["ease", "EASE-Grid"],
  ["standard", "Standard grids"],
];

/** The panel that pins a frame, and chooses the layout. */
export function addProjectionPanel(map: MpsMap, panels: Panels): void {
  const [choice, layout] = [byId("frame-choice", HTMLSelectElement), byId("layout", HTMLFieldSetElement)];
  let groups: HTMLOptGroupElement[] | null = null;

  const update = (): void => {
    const id = map.pinned ?? map.frame;
    const isListed = groups?.some((group) =>
      [...group.querySelectorAll("option")].some(({ value }) => value === id),
    );
    const own = isListed ? [] : [new Option(`Keep to ${id}`, id)];
    choice.replaceChildren(new Option("MPS: chosen by place and zoom", ""), ...own, ...(groups ?? []));
    choice.value = map.pinned ?? "";
    layout.disabled = map.pinned !== null;
  };
  const pin = (id: string): void => {
    const remember = (): void => {
      dismiss();
      writeChoices({ frame: map.pinned });
    };
    map
      .pin(id || null)
      .then(remember, notify)
      .finally(update)
      .catch(notify);
  };
  choice.onchange = () => pin(choice.value);
  byId("frame-form").onsubmit = (event) => {
    event.preventDefault();
    pin(byId("frame-id", HTMLInputElement).value.trim());
  };
  for (const radio of layout.querySelectorAll("input")) {
    radio.checked = radio.value === map.layout;
    radio.onchange = () => {
      map.layout = layoutNamed(radio.value);
      writeChoices({ layout: map.layout });
    };
  }

  map.on("frame", update);
  panels.onToggle("projection", (isOpen) => {
    if (!isOpen || groups) return;
    fetchGroups(map).then((fetched) => {
      groups = fetched;
      update();
    }, notify);
  });
}

async function fetchGroups(map: MpsMap): Promise<HTMLOptGroupElement[]> {
  const groups = KINDS.map(async ([kind, label]) => {
    const option = ({ id, projection }: FrameSummary): HTMLOptionElement =>
      new Option(kind === "atlas" ? projection : id, id);
    return make("optgroup", { label }, ...(await map.server.frames(kind)).map(option));
  });
  return (await Promise.all(groups)).filter((group) => group.hasChildNodes());
}

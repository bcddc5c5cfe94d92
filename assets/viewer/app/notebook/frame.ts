// The viewer in a notebook's frame. Its requests go through Python, which also reads and sets its view.

import { Server } from "../../client/index.js";
import { persistent } from "../../client/latest.js";
import { keepInMemory, readChoices } from "../address.js";
import { zoomTo } from "../layers.js";
import { dismiss, notify } from "../notice.js";
import { timesOf } from "../timeline.js";
import { start, type Viewer } from "../viewer.js";
import { type FrameWindow, listen, type Model, type Pair, type State } from "./model.js";
import { ORIGIN, relay } from "./relay.js";

/** The zoom of a view for which Python has given only a centre. */
const USUAL_ZOOM = 4;

/** Keeps a viewer and the model in step, both ways. */
class Link {
  /** What this view last told the model. Its echo must not move a map that has moved on. */
  readonly #told: Partial<Record<keyof State, string>> = {};
  #shown: State["shown"] = [];

  constructor(
    private readonly viewer: Viewer,
    private readonly model: Model,
  ) {}

  async start(removed: AbortSignal): Promise<void> {
    const { map, settings, popup } = this.viewer;
    const follow = (key: keyof State, apply: () => void): void => {
      const changed = (): void => {
        if (this.#told[key] === JSON.stringify(this.model.get(key))) return;
        this.#told[key] = undefined;
        apply();
      };
      listen(this.model, `change:${key}`, changed, removed);
    };
    const move = (): void => void this.#move().catch(notify);
    follow("centre", move);
    follow("zoom", move);
    follow("time", () => this.#chooseTime());
    follow("click", () => {
      const click = this.model.get("click");
      popup.show(click && { lat: click[0], lon: click[1] });
    });
    follow(
      "shown",
      persistent(() => this.#refresh(), notify),
    );

    await this.#move();
    await this.#refresh(false);
    map.on("rest", () => this.#tellView());
    map.on("pick", (pixel) => {
      map
        .read([pixel])
        .then(
          ([reading]) => reading && this.#tell({ click: [reading.place.lat, reading.place.lon] }),
          notify,
        );
    });
    settings.onChange(() => this.#tellTime());
    this.#tellView();
    this.#tellTime();
  }

  async #move(): Promise<void> {
    const { map } = this.viewer;
    const [centre, zoom] = [this.model.get("centre"), this.model.get("zoom")];
    if (centre === null && zoom === null) return;
    await map.goTo(centre ? { lat: centre[0], lon: centre[1] } : map.centre, zoom ?? map.zoom);
  }

  /** Takes in the layers that Python has added or removed. An empty map goes to its first, if it `mayMove`. */
  async #refresh(mayMove = true): Promise<void> {
    const [{ map, stack, settings }, shown] = [this.viewer, this.model.get("shown")];
    stack.all = await map.refresh();
    const added = shown.filter(([, serial]) => this.#shown.every(([, own]) => own !== serial));
    const layers = added.flatMap(([name]) => stack.all.find((layer) => layer.name === name) ?? []);
    const first = mayMove && this.#shown.length === 0 && layers[0];
    const time = mayMove ? null : this.model.get("time");
    this.#shown = shown;
    for (const layer of layers) stack.show(layer, true);
    if (first) await zoomTo(map, first);
    await settings.start();
    if (time !== null) this.#chooseTime();
  }

  #timed(): Viewer["stack"]["shown"] {
    return this.viewer.stack.shown.filter((layer) => timesOf(this.viewer.settings, layer).length > 0);
  }

  #chooseTime(): void {
    const time = this.model.get("time") ?? "";
    for (const layer of this.#timed()) this.viewer.settings.set(layer, { time });
  }

  #tellView(): void {
    const { centre, zoom } = this.viewer.map;
    this.#tell({ centre: [centre.lat, centre.lon] satisfies Pair, zoom });
  }

  /** The step of the top layer that has times, once the server has said which one a time stands for. */
  #tellTime(): void {
    const [{ settings }, layer] = [this.viewer, this.#timed().at(-1)];
    const time = layer && settings.isSettled(layer) ? settings.of(layer).slice.time : undefined;
    if (time !== undefined) this.#tell({ time: String(time) });
  }

  #tell(changes: Partial<State>): void {
    const keys = Object.keys(changes) as (keyof State)[];
    const changed = keys.filter((key) => JSON.stringify(changes[key]) !== this.#told[key]);
    for (const key of changed) this.#told[key] = JSON.stringify(changes[key]);
    for (const key of changed) this.model.set(key, changes[key] ?? null);
    if (changed.length > 0) this.model.save_changes();
  }
}

(window as FrameWindow).connect = (model, removed) => {
  const [ask, direct] = [relay(model, removed), fetch.bind(window)];
  window.fetch = (input, options) => {
    const request = new Request(input, options);
    return new URL(request.url).origin === ORIGIN ? ask(request) : direct(request);
  };
  const centre = model.get("centre");
  keepInMemory(new URL(centre ? `#${model.get("zoom") ?? USUAL_ZOOM}/${centre.join("/")}` : "", ORIGIN));
  // Its URLs would be of no use outside this frame.
  document.querySelector<HTMLElement>('[aria-controls="use"]')?.style.setProperty("display", "none");

  const server = new Server(ORIGIN);
  const connect = async (): Promise<void> => {
    const layers = await server.layers();
    dismiss();
    start(server, null, layers, readChoices())
      .then((viewer) => new Link(viewer, model).start(removed))
      .catch(notify);
  };
  persistent(connect, notify)();
};

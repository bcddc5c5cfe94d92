import type { Dimension, LayerInfo, MpsMap, Server, Slice } from "../client/index.js";
import { persistent } from "../client/latest.js";
import type { Shown } from "../client/query.js";
import { mayPass } from "../client/requests.js";
import { writeChoices } from "./address.js";
import { changed, type Choice, keyOfDimension, lookIn, parametersOf, sliceIn } from "./choice.js";
import { notify } from "./notice.js";
import type { Stack } from "./stack.js";

/** The keys that the browser applies, and that change nothing which the server says of a layer. */
const LOCAL = ["opacity", "blend"];

const MINUTE = 60_000;

interface State {
  /** What the map shows, and what the user has asked for. They differ until the server has accepted that. */
  choice: Choice;
  wanted: Choice;
  /** The server's last description, and what that was asked for. That is null if it is out of date. */
  detail: LayerInfo | null;
  described: string | null;
  /** Whether the server has answered for it, or has failed to. */
  isReady: boolean;
}

/** Each layer's time, levels and look. The server checks them, and says which step a time stands for. */
export class Settings {
  readonly #states = new Map<string, State>();
  readonly #listeners: (() => void)[] = [];
  readonly #update = persistent(() => this.#describeAll(), notify);
  /** Whether the address is to be written once the server has answered. */
  #isAddressDue = false;

  constructor(
    private readonly server: Server,
    private readonly stack: Stack,
    choices: ReadonlyMap<string, Choice>,
  ) {
    for (const [name, wanted] of choices) this.#stateOf(name).wanted = wanted;
    stack.onChange(() => {
      this.#changed();
      this.#update();
    });
    setInterval(this.#update, MINUTE);
  }

  /** The layers that are drawn, without those whose time is not known yet. */
  get shown(): (Shown & { info: LayerInfo })[] {
    const isReady = (layer: LayerInfo): boolean =>
      this.#stateOf(layer.name).isReady || !this.#needsAsking(layer);
    return this.stack.drawn.filter(isReady).map((layer) => this.of(layer));
  }

  /** Learns of the layers that are shown, so that no tile of a wrong time is fetched. */
  async start(): Promise<void> {
    await this.#describeAll().catch(this.#update);
  }

  of(info: LayerInfo): Shown & { info: LayerInfo } {
    const { choice } = this.#stateOf(info.name);
    return {
      name: info.name,
      info,
      slice: { ...sliceIn(choice), ...this.#steps(info) },
      look: lookIn(choice),
    };
  }

  /** Whether the map shows what has been asked for, or the server has refused that. */
  isSettled({ name }: LayerInfo): boolean {
    const { wanted, choice, isReady } = this.#stateOf(name);
    return isReady && Object.keys({ ...wanted, ...choice }).every((key) => wanted[key] === choice[key]);
  }

  /** What the controls show. */
  wanted({ name }: LayerInfo): Choice {
    return this.#stateOf(name).wanted;
  }

  /** The layer with the legend and the units of its choice. Null while the server cannot say what those are. */
  detailOf(layer: LayerInfo): LayerInfo | null {
    const { detail, described, isReady } = this.#stateOf(layer.name);
    return isReady ? (described === null ? null : detail) : layer;
  }

  /** Its dimensions, with their values once it has been shown. */
  dimensionsOf({ name }: LayerInfo): Dimension[] {
    return this.#stateOf(name).detail?.dimensions ?? [];
  }

  /** Sets some keys of a layer. Empty text takes a choice back. */
  set(layer: LayerInfo, changes: Choice): void {
    const state = this.#stateOf(layer.name);
    for (const [key, text] of Object.entries(changes)) {
      state.wanted = changed(state.wanted, key, text);
      if (this.#isLocal(layer, key, text)) state.choice = changed(state.choice, key, text);
    }
    this.#changed();
    this.#update();
  }

  /** Puts the choices in the page's address. Browsers limit how often that may change, so playing and sliding do not. */
  keep(): void {
    this.#isAddressDue = true;
    this.#write();
    this.#update();
  }

  showOn(map: MpsMap): void {
    const { shown } = this;
    map.layers = shown.map(({ name }) => name);
    map.slices = new Map(shown.flatMap(({ name, slice }) => (isEmpty(slice) ? [] : [[name, slice]])));
    map.looks = new Map(shown.flatMap(({ name, look }) => (isEmpty(look) ? [] : [[name, look]])));
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  #changed(): void {
    for (const listener of this.#listeners) listener();
  }

  #write(): void {
    writeChoices({ settings: Object.entries(parametersOf(this.stack.shown, (layer) => this.wanted(layer))) });
  }

  #stateOf(name: string): State {
    const state = this.#states.get(name) ?? {
      choice: {},
      wanted: {},
      detail: null,
      described: null,
      isReady: false,
    };
    this.#states.set(name, state);
    return state;
  }

  /** The step of each dimension. The server picks that of an automatic one, until it is chosen. */
  #steps(layer: LayerInfo): Slice {
    const { choice, described } = this.#stateOf(layer.name);
    const steps = this.dimensionsOf(layer).flatMap(({ name, automatic, values = [], default: picked }) => {
      const text = choice[keyOfDimension(name)];
      const step =
        values.find((value) => String(value) === text) ?? (described === null ? text : null) ?? picked;
      return automatic && text === undefined ? [] : [[name, step] as const];
    });
    return Object.fromEntries(steps);
  }

  /** One stretch serves all times, so a step that the layer is known to have needs no answer either. */
  #isLocal(layer: LayerInfo, key: string, text: string): boolean {
    const isTime = ({ name, values }: Dimension): boolean => name === "time" && !!values?.includes(text);
    return LOCAL.includes(key) || (key === "time" && this.dimensionsOf(layer).some(isTime));
  }

  #needsAsking(layer: LayerInfo): boolean {
    const { wanted, choice, isReady } = this.#stateOf(layer.name);
    const isChecked = (key: string): boolean => LOCAL.includes(key) && wanted[key] === choice[key];
    return isReady || !!layer.dimensions || !Object.keys(wanted).every(isChecked);
  }

  /** All that the description of a layer with a choice depends on. */
  #subjectOf(layer: LayerInfo, choice: Choice): string {
    const asked = Object.entries(choice).filter(([key, text]) => !this.#isLocal(layer, key, text));
    const present = /now/i.test(choice.time ?? "") && Math.floor(Date.now() / MINUTE);
    return JSON.stringify([layer, asked.sort(), present]);
  }

  async #describeAll(): Promise<void> {
    const due = this.stack.drawn.filter(
      (layer) =>
        this.#needsAsking(layer) &&
        this.#stateOf(layer.name).described !== this.#subjectOf(layer, this.wanted(layer)),
    );
    const outcomes = await Promise.allSettled(due.map((layer) => this.#describe(layer)));
    if (this.#isAddressDue && due.length > 0) this.#write();
    this.#isAddressDue = false;
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  async #describe(layer: LayerInfo): Promise<void> {
    const state = this.#stateOf(layer.name);
    const { wanted } = state;
    try {
      const [choice, detail] = await this.#accepted(layer, wanted, state.choice);
      // The user may have moved a slider since.
      const since = Object.entries(state.wanted).filter(([key, text]) => wanted[key] !== text);
      const gone = Object.keys(wanted).filter((key) => !(key in state.wanted));
      state.detail = detail;
      state.described = this.#subjectOf(layer, choice);
      state.choice = {
        ...choice,
        ...Object.fromEntries(since.filter(([key, text]) => this.#isLocal(layer, key, text))),
      };
      state.wanted = gone.reduce((rest, key) => changed(rest, key, ""), {
        ...choice,
        ...Object.fromEntries(since),
      });
    } catch (error) {
      // An opacity from the address has not been checked, and the map would refuse a wrong one.
      const asked = Object.entries(state.wanted).filter(
        ([key, text]) => !LOCAL.includes(key) || state.choice[key] === text,
      );
      [state.choice, state.described] = [Object.fromEntries(asked), null];
      throw error;
    } finally {
      state.isReady = true;
      this.#changed();
    }
  }

  /** As much of a choice as the server accepts, with its description of that. A refused key keeps its `earlier` text. */
  async #accepted(layer: LayerInfo, wanted: Choice, earlier: Choice): Promise<[Choice, LayerInfo]> {
    const ask = async (choice: Choice): Promise<[Choice, LayerInfo]> => [
      choice,
      await this.server.layer(layer.name, sliceIn(choice), lookIn(choice)),
    ];
    const unlessPassing = (error: unknown): null => {
      if (mayPass(error)) throw error;
      return null;
    };
    const refuse = (error: unknown): null => {
      unlessPassing(error);
      notify(new Error(`${layer.title}: ${(error as Error).message}`));
      this.#isAddressDue = true;
      return null;
    };
    const whole = await ask(wanted).catch(unlessPassing);
    if (whole) return whole;
    let kept = await ask({});
    for (const [key, text] of Object.entries(wanted)) {
      const attempt = (value = ""): Promise<[Choice, LayerInfo]> => ask(changed(kept[0], key, value));
      kept =
        (await attempt(text).catch(refuse)) ?? (await attempt(earlier[key]).catch(unlessPassing)) ?? kept;
    }
    return kept;
  }
}

function isEmpty(object: object): boolean {
  return Object.keys(object).length === 0;
}

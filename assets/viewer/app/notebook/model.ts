// What the viewer in a notebook shares with Python. python/mpsmap/_widget.py is the other side.

/** Degrees north and east. */
export type Pair = [number, number];

export interface State {
  centre: Pair | null;
  zoom: number | null;
  time: string | null;
  click: Pair | null;
  height: number;
  /** The layers that Python has added and that are to be shown, each with a number that is new when the layer is. */
  shown: [string, number][];
}

/** The part of anywidget's model that is used. */
export interface Model {
  get<Key extends keyof State>(key: Key): State[Key];
  set<Key extends keyof State>(key: Key, value: State[Key]): void;
  save_changes(): void;
  send(message: object, callbacks?: undefined, buffers?: ArrayBuffer[]): void;
  on(event: string, listener: (message: never, buffers: DataView[]) => void): void;
  off(event: string, listener: (message: never, buffers: DataView[]) => void): void;
}

/** The window of the viewer's frame, whose script waits for the widget to call this. */
export interface FrameWindow extends Window {
  connect?: (model: Model, removed: AbortSignal) => void;
}

/** Listens to the model until a view is removed. */
export function listen(
  model: Model,
  event: string,
  listener: Parameters<Model["on"]>[1],
  removed: AbortSignal,
): void {
  if (removed.aborted) return;
  model.on(event, listener);
  removed.addEventListener("abort", () => model.off(event, listener));
}

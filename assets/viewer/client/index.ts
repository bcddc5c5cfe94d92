// The client library, which the server serves at /mps.js.

export { type Frame, frameAt, type MpsFrame } from "./frame.js";
export type { Bounds, Place, Point } from "./geometry.js";
export { type MapEvents, type MapOptions, MpsMap, type Reading } from "./map.js";
export type { Projection } from "./projection.js";
export { type Level, levelOf } from "./scheme.js";
export { Server } from "./server.js";
export type {
  Distortion,
  FrameInfo,
  FrameKind,
  FrameSummary,
  LayerInfo,
  Legend,
  Measurement,
  Size,
} from "./server.js";
export type { Layout } from "./stage.js";

// What MapLibre's workers run, so that they can project GeoJSON sources.

import { type Converter, converterOf, type Definition } from "./converter.js";

declare function setProjectionHandler(handler: (definition: string) => Converter): void;

setProjectionHandler((definition) => converterOf(JSON.parse(definition) as Definition));

// The viewer as a page of its own, on a server or on a static host.

import { Server } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { lazily } from "../client/modules.js";
import { readChoices } from "./address.js";
import { dismiss, notify } from "./notice.js";
import { start, type Viewer } from "./viewer.js";

/** How often the server is asked whether its layers have changed. */
const REFRESH_MILLISECONDS = 5000;

const siteModule = lazily("site.js", () => import("./site/index.js"));

/** Waits for the server, or for a site's files, and then shows the map. */
async function connect(): Promise<void> {
  const choices = readChoices();
  const site = document.documentElement.hasAttribute("data-site")
    ? await (await siteModule()).Site.open()
    : null;
  const server = site ?? new Server(undefined, choices.key);
  const layers = await server.layers();
  dismiss();
  start(server, site, layers, choices).then(site ? null : followServer, notify);
}

/** Takes in a new config, new data or a new forecast. The tiles say so if the server does not answer. */
function followServer({ map, stack }: Viewer): void {
  const refresh = async (): Promise<void> => {
    if (!document.hidden) stack.all = await map.refresh().catch(() => stack.all);
    setTimeout(() => void refresh(), REFRESH_MILLISECONDS);
  };
  setTimeout(() => void refresh(), REFRESH_MILLISECONDS);
}

persistent(connect, notify)();

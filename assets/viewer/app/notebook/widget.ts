// The module that anywidget loads. It puts the viewer in a frame, which keeps its ids and styles from the notebook's.

import { type FrameWindow, listen, type Model } from "./model.js";
import { ORIGIN, relay } from "./relay.js";

/** The viewer's page, with all that it would have fetched inside it. The notebook then saves none of it. */
async function pageOf(model: Model, removed: AbortSignal): Promise<string> {
  const ask = relay(model, removed);
  const read = async (path: string): Promise<string> => {
    const reply = await ask(new Request(`${ORIGIN}/${path}`));
    if (!reply.ok) throw new Error(((await reply.json()) as { detail: string }).detail);
    return reply.text();
  };
  const [html = "", style = "", icon = "", script = ""] = await Promise.all(
    ["", "viewer/style.css", "viewer/icon.svg", "notebook/frame.js"].map(read),
  );
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const element of page.querySelectorAll("link, script, noscript")) element.remove();
  for (const image of page.images) image.src = `data:image/svg+xml,${encodeURIComponent(icon)}`;
  page.head.append(
    Object.assign(page.createElement("style"), { textContent: style }),
    // esbuild writes no `</script` into a bundle.
    Object.assign(page.createElement("script"), { type: "module", textContent: script }),
  );
  return `<!doctype html>${page.documentElement.outerHTML}`;
}

function render({ model, el }: { model: Model; el: HTMLElement }): () => void {
  const [view, frame] = [new AbortController(), document.createElement("iframe")];
  Object.assign(frame, { title: "Map", allow: "clipboard-write" });
  const resize = (): void => {
    frame.style.cssText = `display: block; border: 0; width: 100%; height: ${model.get("height")}px`;
  };
  resize();
  listen(model, "change:height", resize, view.signal);

  // A frame loads anew whenever the notebook moves its cell.
  let load = new AbortController();
  frame.onload = () => {
    load.abort();
    load = new AbortController();
    const inner: FrameWindow | null = frame.contentWindow;
    inner?.connect?.(model, load.signal);
  };
  el.textContent = "Waiting for Python…";
  pageOf(model, view.signal).then(
    (srcdoc) => el.replaceChildren(Object.assign(frame, { srcdoc })),
    (error: unknown) => (el.textContent = `${(error as Error).message} Run the cell again.`),
  );
  return () => {
    view.abort();
    load.abort();
  };
}

export default { render };

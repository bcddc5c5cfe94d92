// Sends a form's request, and shows the reply under it.

/** The most characters of a reply that are shown. */
const SHOWN = 20_000;

const KEY = new URLSearchParams(location.search.replaceAll("+", "%2B")).get("key");

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Partial<HTMLElementTagNameMap[Name]>} properties
 */
function make(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

/** @param {HTMLFormElement} form */
function urlOf(form) {
  let path = form.dataset.path ?? "";
  const query = [];
  for (const { name, value, dataset } of form.querySelectorAll("input")) {
    const escaped = encodeURIComponent(value).replace(/%2C|%3A|%40/g, decodeURIComponent);
    if (dataset.in === "path") path = path.replace(`{${name}}`, escaped);
    else if (value) query.push(`${name}=${escaped}`);
  }
  if (KEY) query.push(`key=${encodeURIComponent(KEY)}`);
  return new URL(`.${path}${query.length ? "?" : ""}${query.join("&")}`, location.href).href;
}

/** @param {Response} reply */
async function bodyOf(reply) {
  const type = reply.headers.get("content-type") ?? "";
  if (/^image\/(png|jpeg|webp|svg)/.test(type)) {
    const picture = make("img", { src: URL.createObjectURL(await reply.blob()), alt: "The reply" });
    await picture.decode();
    URL.revokeObjectURL(picture.src);
    return picture;
  }
  if (!/^text\/|json|xml/.test(type)) {
    const file = await reply.blob();
    if (file.size === 0) return make("p", { textContent: "The reply has no body." });
    const download = decodeURIComponent(new URL(reply.url).pathname.split("/").at(-1) ?? "");
    const textContent = `Download ${download} (${file.size.toLocaleString("en")} bytes)`;
    return make("a", { href: URL.createObjectURL(file), download, textContent });
  }
  const text = type.includes("json") ? JSON.stringify(await reply.json(), null, 2) : await reply.text();
  return make("pre", { textContent: text.length > SHOWN ? `${text.slice(0, SHOWN)}\n…` : text });
}

/** @param {HTMLFormElement} form */
async function send(form) {
  const [href, area, output] = [urlOf(form), form.querySelector("textarea"), form.querySelector("output")];
  const link = make("a", { href, textContent: href, target: "_blank" });
  const body = area && { body: area.value, headers: { "content-type": area.dataset.type ?? "" } };
  try {
    const start = performance.now();
    const reply = await fetch(href, { method: form.dataset.method, cache: "no-store", ...body });
    const time = `${(performance.now() - start).toFixed(0)} ms`;
    const textContent = [reply.status, reply.headers.get("content-type"), time].join(" · ");
    output?.replaceChildren(
      link,
      make("p", { textContent, className: reply.ok ? "ok" : "failed" }),
      await bodyOf(reply),
    );
  } catch (error) {
    output?.replaceChildren(
      link,
      make("p", { textContent: `No reply: ${String(error)}`, className: "failed" }),
    );
  }
}

for (const link of document.querySelectorAll("header a")) {
  if (KEY && link instanceof HTMLAnchorElement) link.search = `key=${encodeURIComponent(KEY)}`;
}

for (const form of document.forms) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void send(form);
  });
}

/**
 * The examples name the built-in layers, a cube and a wind. Where this server lacks one, its own takes that place.
 * @param {{ name: string, formats: string[], symbols?: string, dimensions?: { name: string }[] }[]} layers
 */
function fitExamples(layers) {
  const standIns = {
    earth: layers[0],
    world: layers.find(({ formats }) => formats.includes("mvt")),
    ice: layers.find(({ dimensions }) => dimensions?.some(({ name }) => name === "time")),
    wind: layers.find(({ symbols }) => symbols),
  };
  for (const [example, layer] of Object.entries(standIns)) {
    if (!layer || layers.some(({ name }) => name === example)) continue;
    for (const input of document.querySelectorAll("input"))
      input.value = input.value.replace(new RegExp(`^${example}(?=$|\\.)`), () => layer.name);
  }
}

const listed = await fetch(`layers${KEY ? `?key=${encodeURIComponent(KEY)}` : ""}`);
if (listed.ok) {
  /** @type {unknown} */
  const list = await listed.json();
  fitExamples(/** @type {{ layers: Parameters<typeof fitExamples>[0] }} */ (list).layers);
}

// <aga-player src="scene.aga"> plays an AGA2ML scene. docs/web.md lists its methods and events.

let players = 0;
let compiled;

class AgaPlayer extends HTMLElement {
  #module;
  #start;

  constructor() {
    super();
    this.#module = new Promise((resolve) => (this.#start = resolve));
  }

  connectedCallback() {
    if (this.querySelector("canvas")) return;
    this.style.display ||= "block";
    const canvas = this.appendChild(document.createElement("canvas"));
    canvas.id = `aga-player-${++players}`;
    this.#play(canvas.id).catch((error) => this.#tell("fault", { message: String(error) }));
  }

  async #play(id) {
    const url = new URL(this.getAttribute("src"), document.baseURI);
    const folder = url.pathname.includes("/assets/") ? /^.*\/assets\// : /^.*\//;
    const root = new URL(this.getAttribute("root") ?? url.pathname.match(folder)[0], url).href.replace(/\/?$/, "/");
    const file = decodeURIComponent((url.origin + url.pathname).slice(root.length));
    // The code is fetched and compiled once, and each player runs a copy of its own.
    compiled ??= fetch(new URL("aga_web_bg.wasm", import.meta.url))
      .then((response) => response.arrayBuffer())
      .then(WebAssembly.compile);
    const module = await import(`./aga_web.js?${id}`);
    await module.default({ module_or_path: await compiled });
    module.play(`#${id}`, root, file, Number(this.getAttribute("seed")), (kind, json) => {
      const detail = JSON.parse(json);
      if (kind === "soundcue") new Audio(new URL(detail.path, root)).play().catch(() => {});
      // Handlers run after the frame, so that they can call back in.
      queueMicrotask(() => this.#tell(kind, detail));
    });
    this.#start(module);
  }

  #tell(kind, detail) {
    this.dispatchEvent(new CustomEvent(kind, { detail }));
  }

  async send(instance, symbol) { (await this.#module).send(instance, symbol); }
  async raise(instance, event) { (await this.#module).raise(instance, event); }
  async travel(instance, state) { (await this.#module).travel(instance, state); }
  async set(instance, variable, value) { (await this.#module).set(instance, variable, String(value)); }
  async pause(paused = true) { (await this.#module).pause(paused); }
  async seek(milliseconds) { (await this.#module).seek(milliseconds); }
}

customElements.define("aga-player", AgaPlayer);

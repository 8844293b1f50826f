// Shows a notebook's cells as slides, in place, so that widgets stay live.
// Used in JupyterLab and on exported pages.
window.mclearn = window.mclearn || {};

window.mclearn.Presenter = class {
  static WIDTH = 1280;
  static HEIGHT = 720;
  static FORWARD = [" ", "ArrowRight", "ArrowDown", "PageDown"];
  static BACK = ["ArrowLeft", "ArrowUp", "PageUp"];
  static HELP = "Space: next · ←: back · N: notes · P: play · B: blank · F: full screen · Esc: leave";
  static TOUCH_HELP = "Tap or swipe to move · Tap here to leave";
  static FIELDS = "input[type=text], input[type=number], .widget-readout";
  static CONTROLS = "a, button, input, select, summary, .jupyter-widgets";

  // `cells` are {node, type, showCode}, in order; `stage` is their parent.
  constructor(stage, cells, { start = 0, onLeave = () => {}, keys = {} } = {}) {
    Object.assign(this, { stage, cells, onLeave, keys, steps: [], slides: [] });
    cells.forEach((cell, index) => this.add(cell, index));
    this.at = Math.max(this.steps.findLastIndex((step) => step.first <= start), 0);
  }

  add(cell, index) {
    if (cell.type === "skip") return;
    if (["slide", "subslide"].includes(cell.type) || !this.slides.length) {
      this.slides.push({ cells: [], notes: [] });
    }
    const slide = this.slides.at(-1);
    if (!slide.cells.length && this.steps.at(-1)?.slide !== slide) {
      this.steps.push({ slide, first: index });
    } else if (cell.type === "fragment") {
      this.steps.push({ slide, first: index });
    }
    if (cell.type === "notes") slide.notes.push(cell);
    else slide.cells.push({ ...cell, step: this.steps.length - 1 });
  }

  enter() {
    this.listeners = new AbortController();
    const options = { capture: true, signal: this.listeners.signal };
    // On the window, and first, so that no slider, button or notebook shortcut gets the key.
    window.addEventListener("keydown", (event) => this.press(event), options);
    window.addEventListener("keyup", (event) => event.key === " " && event.preventDefault(), options);
    window.addEventListener("dblclick", (event) => event.stopPropagation(), options);
    window.addEventListener("touchstart", (event) => this.touch(event), options);
    window.addEventListener("touchend", (event) => this.lift(event), options);
    window.addEventListener("resize", () => this.fit(), options);
    this.stage.addEventListener("load", () => this.fit(), options);
    this.watcher = new MutationObserver(() => requestAnimationFrame(() => this.fit()));
    this.watcher.observe(this.stage, { childList: true, subtree: true });

    document.body.classList.add("mc-presenting");
    this.stage.classList.add("mc-stage");
    this.cells.forEach(({ node, showCode }) => (node.dataset.mcCode = !!showCode));
    this.footer = Object.assign(document.createElement("div"), { className: "mc-footer" });
    document.body.append(this.footer);
    this.started = Date.now();
    this.go(this.at);
    window.mclearn.presenting = this;
  }

  leave() {
    this.listeners.abort();
    this.watcher.disconnect();
    this.footer.remove();
    this.notesWindow?.close();
    document.body.classList.remove("mc-presenting", "mc-blank");
    this.stage.classList.remove("mc-stage");
    this.cells.forEach(({ node }) => delete node.dataset.mcShown);
    if (document.fullscreenElement) document.exitFullscreen();
    window.mclearn.presenting = null;
    this.onLeave(this.steps[this.at].first);
  }

  get slide() {
    return this.steps[this.at].slide;
  }

  press(event) {
    event.stopImmediatePropagation();
    if (event.ctrlKey || event.metaKey || event.altKey) return; // the browser's own
    const { FORWARD, BACK } = this.constructor;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (event.target.matches?.(this.constructor.FIELDS) && ![" ", "PageUp", "PageDown"].includes(key)) {
      if (!["Enter", "Escape"].includes(key)) return;
      event.preventDefault();
      return event.target.blur(); // at which a widget takes the value
    }
    const typed = this.typed ?? "";
    this.typed = /^\d$/.test(key) ? typed + key : "";
    if (this.typed) this.footer.textContent = `Slide ${this.typed}: press Enter`;
    else if (typed) this.go(key === "Enter" ? this.firstStep(+typed) : this.at);
    if (this.typed || (typed && ["Enter", "Escape"].includes(key))) return event.preventDefault();
    const blank = () => document.body.classList.toggle("mc-blank");
    const actions = {
      b: blank,
      ".": blank, // what many clickers send
      Home: () => this.go(0),
      End: () => this.go(this.steps.length - 1),
      Escape: () => this.leave(),
      n: () => this.openNotes(),
      p: () => this.stage.querySelector("[data-mc-shown=now] .mc-player button")?.click(),
      f: () =>
        document.fullscreenElement
          ? document.exitFullscreen()
          : document.documentElement.requestFullscreen(),
      ...this.keys,
    };
    const isStep = [...FORWARD, ...BACK].includes(key);
    if (isStep && document.body.classList.contains("mc-blank")) blank();
    else if (BACK.includes(key) || (key === " " && event.shiftKey)) this.go(this.at - 1);
    else if (FORWARD.includes(key)) this.go(this.at + 1);
    else if (key in actions) actions[key]();
    else return;
    event.preventDefault();
  }

  firstStep(number) {
    const slide = this.slides[Math.min(Math.max(number, 1), this.slides.length) - 1];
    return this.steps.findIndex((step) => step.slide === slide);
  }

  touch({ touches, target }) {
    // Two fingers zoom, and one then pans.
    const isOurs = touches.length === 1 && visualViewport.scale < 1.05 && !target.closest(this.constructor.CONTROLS);
    this.finger = isOurs && { x: touches[0].clientX, y: touches[0].clientY };
  }

  lift({ changedTouches: [{ clientX, clientY }], target }) {
    if (!this.finger) return;
    const [across, down] = [clientX - this.finger.x, clientY - this.finger.y];
    const isTap = Math.hypot(across, down) < 10;
    if (isTap && target === this.footer) this.leave();
    else if (isTap) this.go(this.at + (clientX < innerWidth / 3 ? -1 : 1));
    else if (Math.abs(across) > Math.max(40, Math.abs(down))) this.go(this.at - Math.sign(across));
  }

  go(step) {
    document.body.classList.remove("mc-blank");
    const before = this.shown;
    this.at = Math.min(Math.max(step, 0), this.steps.length - 1);
    this.shown = this.slide;
    this.cells.forEach(({ node }) => (node.dataset.mcShown = "no"));
    for (const { node, step } of this.slide.cells) {
      node.dataset.mcShown = step <= this.at ? "now" : "later";
      if (before !== this.slide) node.querySelector(".mc-player")?.dispatchEvent(new Event("mc-rewind"));
    }
    const number = `${this.slides.indexOf(this.slide) + 1} / ${this.slides.length}`;
    const help = this.constructor[matchMedia("(hover: none) and (pointer: coarse)").matches ? "TOUCH_HELP" : "HELP"];
    this.footer.textContent = this.at ? number : `${help}\u2003${number}`;
    this.fit();
    this.writeNotes();
  }

  // Return the height that the slide needs, on a screen of HEIGHT.
  height() {
    const heights = this.slide.cells.map(({ node }) => node.offsetHeight);
    const { paddingTop, paddingBottom } = getComputedStyle(this.stage);
    return heights.reduce((sum, h) => sum + h, parseFloat(paddingTop) + parseFloat(paddingBottom));
  }

  // Scale the slide to the window, then shrink its pictures or spread its cells to fill it.
  fit() {
    const { WIDTH, HEIGHT } = this.constructor;
    const style = this.stage.style;
    style.setProperty("--mc-zoom", Math.min(innerWidth / WIDTH, innerHeight / HEIGHT));
    style.setProperty("--mc-picture", `${HEIGHT}px`);
    style.setProperty("--mc-gap", "0px");
    const pictures = this.slide.cells.flatMap(({ node }) => [...node.querySelectorAll("img")]);
    const tallest = Math.max(0, ...pictures.map((picture) => picture.offsetHeight));
    const excess = this.height() - HEIGHT;
    if (excess > 0) style.setProperty("--mc-picture", `${Math.max(tallest - excess - 1, 300)}px`);
    else style.setProperty("--mc-gap", `${Math.min(-excess / (this.slide.cells.length + 2), 44)}px`);
  }

  openNotes() {
    if (this.notesWindow && !this.notesWindow.closed) return this.notesWindow.focus();
    this.notesWindow = window.open("", "mclearn-notes", "popup,width=760,height=560");
    if (!this.notesWindow) {
      this.footer.textContent = "Allow pop-up windows for this page, then press N again.";
      return;
    }
    const page = this.notesWindow.document;
    page.title = "Notes";
    const styles = [...document.styleSheets].filter((sheet) => /mjx|MathJax/i.test(sheet.ownerNode.textContent));
    for (const sheet of styles) {
      const rules = [...sheet.cssRules].map((rule) => rule.cssText).join("");
      page.head.append(Object.assign(page.createElement("style"), { textContent: rules }));
    }
    page.body.style = "font: 22px/1.4 sans-serif; margin: 1em; color: black; background: white";
    this.notesWindow.addEventListener("keydown", (event) => this.press(event));
    const clock = setInterval(() => (this.notesWindow.closed ? clearInterval(clock) : this.writeNotes()), 15000);
    this.writeNotes();
  }

  writeNotes() {
    if (!this.notesWindow || this.notesWindow.closed) return;
    const page = this.notesWindow.document;
    const element = (tag, textContent) => Object.assign(page.createElement(tag), { textContent });
    const title = (slide) =>
      slide.cells[0]?.node.querySelector("h1, h2, h3")?.textContent.replace("¶", "") ?? "";
    const number = this.slides.indexOf(this.slide);
    const next = this.steps[this.at + 1]?.slide;
    const minutes = Math.floor((Date.now() - this.started) / 60000);
    page.body.replaceChildren(
      element("small", `Slide ${number + 1} of ${this.slides.length} · ${minutes} min so far`),
      element("h2", title(this.slide)),
      ...this.slide.notes.flatMap(({ node }) =>
        [...node.querySelectorAll(".jp-RenderedMarkdown")].map((text) => page.importNode(text, true)),
      ),
      element("small", !next ? "The end." : `Next: ${next === this.slide ? "more of this slide" : title(next)}`),
    );
  }
};

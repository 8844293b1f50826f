// The JupyterLab extension. It imports nothing, so it needs no build step. That leans on parts of
// JupyterLab that it does not promise to keep. Each goes through `leaningOn`, with a fallback, and
// tests/project/test_browser.py names any that has changed.
(() => {
  const folder = new URL(".", document.currentScript.src);
  const WIDGET = "application/vnd.jupyter.widget-view+json";

  const load = (tag, attributes) =>
    new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement(tag), attributes, { onload, onerror })),
    );
  const lost = new Set();
  function leaningOn(part, attempt, fallback = () => {}) {
    try {
      attempt();
    } catch (error) {
      if (!lost.has(part)) console.warn(`mclearn: JupyterLab has changed ${part}`, error);
      lost.add(part);
      fallback();
    }
  }

  const isDeck = (panel) => !!panel?.content?.model?.getMetadata?.("mclearn")?.deck;

  // A widget dies with its kernel, and JupyterLab then shows an error in place of its picture.
  function showStill(node, output) {
    const views = [...node.querySelectorAll(".jp-OutputArea-output")];
    if (!views.length) throw new Error("an output has no .jp-OutputArea-output");
    const dead = views.some((view) => !view.querySelector("img"));
    const still = node.querySelector(".mc-still");
    node.classList.toggle("mc-replaced", dead);
    if (!dead) return still?.remove();
    if (still) return;
    const picture = Object.assign(new Image(), { src: `data:image/png;base64,${output.data["image/png"]}` });
    const advice = Object.assign(document.createElement("p"), { textContent: output.data["text/plain"] });
    const both = Object.assign(document.createElement("div"), { className: "mc-still jp-RenderedHTMLCommon" });
    both.append(picture, advice);
    node.append(both);
  }

  function decorate(panel) {
    for (const cell of panel?.content?.widgets ?? []) {
      cell.outputArea?.widgets.forEach(({ node }, k) => {
        const output = cell.model.outputs.get(k);
        if (!output?.metadata["image/png"]?.alt) return;
        if (output.data[WIDGET] && output.data["image/png"])
          leaningOn("the markup of an output", () => showStill(node, output)); // or its own is left
        node.querySelectorAll("img").forEach((image) => window.mclearn.decorate(image, output.metadata));
      });
    }
  }

  async function present(app, panel) {
    if (window.mclearn.presenting || !panel?.content?.widgets?.length) return;
    const notebook = panel.content;
    const config = notebook.notebookConfig;
    notebook.mode = "command";
    notebook.notebookConfig = { ...config, windowingMode: "none" }; // put every cell in the page
    notebook.widgets.forEach((cell) => cell.model.type === "markdown" && (cell.rendered = true));
    await Promise.all(notebook.widgets.map((cell) => cell.ready));
    const cells = notebook.widgets.map(({ node, model }) => ({
      node,
      type: model.getMetadata("slideshow")?.slide_type,
      showCode: model.getMetadata("tags")?.includes("show-code"),
    }));
    decorate(panel);
    const presenter = new window.mclearn.Presenter(cells[0].node.parentElement, cells, {
      start: notebook.activeCellIndex === cells.length - 1 ? 0 : notebook.activeCellIndex, // after Run All
      keys: { r: () => app.commands.execute("notebook:run-all-cells") },
      onLeave: (cell) => {
        notebook.notebookConfig = config;
        notebook.activeCellIndex = cell;
        notebook.activeCell.node.scrollIntoView();
        notebook.activate();
      },
    });
    presenter.enter();
  }

  function addButton(app, panel) {
    const toolbar = panel.toolbar.node;
    if (toolbar.querySelector(".mc-present")) return;
    const node = Object.assign(document.createElement("button"), {
      className: "mc-present jp-mod-styled jp-mod-accept",
      textContent: "Present",
      style: "height: 22px; line-height: 22px; margin: auto 6px; cursor: pointer",
      onclick: () => present(app, panel),
    });
    const insert = () => {
      let Widget = panel.constructor; // Lumino's class, reached through a widget
      while (Object.getPrototypeOf(Widget).prototype) Widget = Object.getPrototypeOf(Widget);
      panel.toolbar.insertItem(0, "mclearn-present", new Widget({ node }));
    };
    leaningOn("how a toolbar takes a button", insert, () => toolbar.prepend(node));
  }

  async function activate(app) {
    await Promise.all([
      load("script", { src: new URL("figures.js", folder) }),
      load("script", { src: new URL("presenter.js", folder) }),
      load("link", { rel: "stylesheet", href: new URL("presenter.css", folder) }),
    ]);
    const { commands, shell } = app;
    commands.addCommand("mclearn:present", { label: "Present", execute: () => present(app, shell.currentWidget) });

    // jupyterlab-slideshow still presents other notebooks. On a deck, its button starts us.
    // Failing that, it shows the deck in its own way, and our button still works.
    leaningOn("how commands are run", () => {
      "use strict"; // so that a refused assignment throws
      const execute = commands.execute.bind(commands);
      commands.execute = (id, args) => {
        const ours = ["deck:start", "deck:toggle"].includes(id) && isDeck(shell.currentWidget);
        return execute(ours && !document.body.dataset.jpDeckMode ? "mclearn:present" : id, args);
      };
    });
    window.mclearn.lost = lost;

    let waiting = false;
    new MutationObserver(() => {
      if (waiting) return;
      waiting = true;
      setTimeout(() => {
        waiting = false;
        const panel = shell.currentWidget;
        if (isDeck(panel)) addButton(app, panel);
        if (panel?.sessionContext) decorate(panel);
      }, 100);
    }).observe(document.body, { childList: true, subtree: true });
  }

  // This is how a built extension announces itself. If that changes, notebooks open as they would
  // without us, and `mclearn export` still gives slides that need no JupyterLab.
  const plugin = { id: "mclearn-presenter:plugin", autoStart: true, activate };
  window._JUPYTERLAB = window._JUPYTERLAB || {};
  window._JUPYTERLAB["mclearn-presenter"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();

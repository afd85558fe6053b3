// Runs inside JupyterLab's page. jupyterlab-deck decides which cells are on the screen.
// This runs the chapter first, labels the slides, and adds the keys of a clicker.

const NEXT = { direction: "down", alternate: "forward" };
const PREVIOUS = { direction: "up", alternate: "back" };
const KEYS = {
  PageDown: NEXT,
  ArrowRight: NEXT,
  ArrowDown: NEXT,
  " ": NEXT,
  PageUp: PREVIOUS,
  ArrowLeft: PREVIOUS,
  ArrowUp: PREVIOUS,
};

const isPresenting = () => document.body.dataset.jpDeckMode === "presenting";
const marksOf = (cell) => cell.model.getMetadata("slideshow") ?? {};
const firstCells = (notebook) =>
  notebook.widgets.filter((cell) => marksOf(cell).slide_type === "slide");

async function until(find) {
  while (!find()) await new Promise((done) => setTimeout(done, 100));
  return find();
}

// Put the titles and the slide's number where lecture.css can read them.
function label(panel) {
  const notebook = panel.content;
  for (const cell of notebook.widgets) {
    const tags = cell.model.getMetadata("tags") ?? [];
    cell.node.toggleAttribute("data-hide-code", tags.includes("slide-hide-code"));
    cell.node.dataset.title = marksOf(cell).title ?? "";
  }
  const firsts = firstCells(notebook).map((cell) => notebook.widgets.indexOf(cell));
  const number = firsts.filter((index) => index <= notebook.activeCellIndex).length;
  panel.node.dataset.slide = `${number} / ${firsts.length}`;
}

function onKey(app, event) {
  const notebook = app.shell.currentWidget?.content;
  if (!isPresenting() || !notebook?.widgets || document.querySelector(".jp-Dialog")) return;
  const isTyping = event.target.closest("input, textarea, select, .cm-content");
  const isSliding = event.target.closest(".noUi-handle") && event.key.startsWith("Arrow");
  if (event.key === "Enter" && event.shiftKey) {
    // Running and moving on would land on a note, which the deck shows as a blank screen.
    app.commands.execute("notebook:run-cell");
  } else if (isTyping || isSliding || event.ctrlKey || event.altKey || event.metaKey) {
    return;
  } else if (event.key === "Enter") {
    notebook.activeCell.node.focus(); // or this first press would only bring the focus here
    app.commands.execute("notebook:enter-edit-mode");
  } else if (event.key === "]" || event.key === "[") {
    const firsts = firstCells(notebook).map((cell) => notebook.widgets.indexOf(cell));
    const here = firsts.findLastIndex((index) => index <= notebook.activeCellIndex);
    const there = firsts[here + (event.key === "]" ? 1 : -1)];
    if (there !== undefined) notebook.activeCellIndex = there;
  } else if (event.key in KEYS) {
    app.commands.execute("deck:go", event.shiftKey ? PREVIOUS : KEYS[event.key]);
  } else if (event.key.length > 1) {
    return;
  }
  // Other letters are dropped. A clicker's "blank" button sends B, which would insert a cell.
  event.preventDefault();
  event.stopPropagation();
}

async function present(path) {
  const app = await until(() => window.jupyterapp);
  await app.restored;
  window.addEventListener("keydown", (event) => onKey(app, event), true);

  const labelled = new WeakSet();
  const watch = async () => {
    const panel = app.shell.currentWidget;
    if (!panel?.sessionContext || !panel.content?.widgets || labelled.has(panel)) return;
    labelled.add(panel);
    await panel.context.ready;
    panel.content.activeCellChanged.connect(() => label(panel));
    label(panel);
  };
  app.shell.currentChanged.connect(watch);
  await watch();

  // Only the notebook that the lecturer named is run without being asked.
  const panel = await until(
    () => app.shell.currentWidget?.context?.path === path && app.shell.currentWidget,
  );
  await panel.context.ready;
  await panel.sessionContext.ready;
  await app.commands.execute("deck:stop");
  // If a cell fails, the notebook stays open at its error.
  if (await app.commands.execute("notebook:run-all-cells").catch(() => false)) {
    panel.content.deselectAll();
    panel.content.activeCellIndex = 0;
    await app.commands.execute("deck:start");
  }
  document.body.dataset.lecture = isPresenting() ? "ready" : "failed";
}

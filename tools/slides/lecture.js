// This script runs inside JupyterLab's page, where jupyterlab-deck decides which cells are
// visible. It runs the chapter, labels the slides, and handles the keys of a presentation
// remote.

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
const slideMetadata = (cell) => cell.model.sharedModel.getMetadata("slideshow") ?? {};
const slideStarts = (notebook) =>
  notebook.widgets.flatMap((cell, i) => (slideMetadata(cell).slide_type === "slide" ? [i] : []));

async function waitFor(find) {
  while (!find()) await new Promise((done) => setTimeout(done, 100));
  return find();
}

// A question begins with its slide's title in bold.
function isQuestion(cell) {
  const source = cell.model.sharedModel.getSource();
  const starts = ["**One minute.**", `**${slideMetadata(cell).title}**`];
  return starts.some((x) => source.startsWith(x));
}

// Store the titles and the slide number in data attributes, which lecture.css displays.
function labelSlides(panel) {
  const notebook = panel.content;
  for (const cell of notebook.widgets) {
    const tags = cell.model.getMetadata("tags") ?? [];
    cell.node.toggleAttribute("data-hide-code", tags.includes("slide-hide-code"));
    cell.node.toggleAttribute("data-question", isQuestion(cell));
    // lecture.css hides the bold words. In Chinese, a colon follows them.
    const rest = cell.node.matches("[data-question]") && cell.node.querySelector("p > strong");
    if (rest?.nextSibling?.data) rest.nextSibling.data = rest.nextSibling.data.replace(/^：/, "");
    cell.node.dataset.title = slideMetadata(cell).title ?? "";
  }
  const starts = slideStarts(notebook);
  const number = starts.filter((index) => index <= notebook.activeCellIndex).length;
  panel.node.dataset.slide = `${number} / ${starts.length}`;
}

// Make jupyterlab-deck skip these cells, and open the folded ones. The notebook's own metadata
// stays as it is, because the lecturer may save it.
function chooseCells(notebook, leftOut) {
  notebook.widgets.forEach((cell, index) => {
    cell.syncCollapse = false;
    cell.inputHidden = false;
    if (!leftOut.includes(index)) return;
    const model = cell.model.sharedModel;
    const stored = model.getMetadata.bind(model);
    model.getMetadata = (key) => (key === "slideshow" ? { slide_type: "skip" } : stored(key));
  });
}

// Take one step. The folded answer to a question is a step of its own.
function step(app, notebook, direction) {
  notebook.mode = "command";
  const cell = notebook.activeCell;
  if (cell.model.type === "markdown") cell.rendered = true;
  const answer = cell.node.querySelector("details");
  if (answer && answer.open !== (direction === NEXT)) answer.open = !answer.open;
  else app.commands.execute("deck:go", direction);
}

function jump(notebook, key) {
  const starts = slideStarts(notebook);
  const here = starts.findLastIndex((index) => index <= notebook.activeCellIndex);
  const there = starts[{ "]": here + 1, "[": here - 1, Home: 0, End: starts.length - 1 }[key]];
  if (there !== undefined) notebook.activeCellIndex = there;
}

function focusNextSlider(notebook) {
  const handles = [...notebook.node.querySelectorAll(".jp-deck-mod-visible .noUi-handle")];
  handles[(handles.indexOf(document.activeElement) + 1) % handles.length]?.focus();
}

function onKey(app, event) {
  const notebook = app.shell.currentWidget?.content;
  if (!isPresenting() || !notebook?.widgets || document.querySelector(".jp-Dialog")) return;
  const isTyping = event.target.closest("input, textarea, select, .cm-content");
  const isSliding = event.target.closest(".noUi-handle") && event.key.startsWith("Arrow");
  const isShortcut = event.ctrlKey || event.altKey || event.metaKey || event.key === "F11";
  if (event.key === "Enter" && event.shiftKey) {
    // Do not move to the next cell: it may be a note, which is shown as a blank screen.
    app.commands.execute("notebook:run-cell");
  } else if (event.key === "PageDown" || event.key === "PageUp") {
    step(app, notebook, KEYS[event.key]); // a remote's keys work even while a cell is edited
  } else if (isTyping || isSliding || isShortcut) {
    return;
  } else if (event.key === "Enter" && notebook.activeCell.model.type === "code") {
    notebook.activeCell.node.focus(); // otherwise the first Enter only moves the focus here
    app.commands.execute("notebook:enter-edit-mode");
  } else if (["]", "[", "Home", "End"].includes(event.key)) {
    jump(notebook, event.key);
  } else if (event.key === "Tab") {
    focusNextSlider(notebook);
  } else if (event.key in KEYS) {
    step(app, notebook, event.shiftKey ? PREVIOUS : KEYS[event.key]);
  }
  // Ignore other keys. A remote sends B, which would insert a cell, and F5, which would reload.
  event.preventDefault();
  event.stopPropagation();
}

// A double click on text would show its Markdown. lecture.css turns the links off.
function onDoubleClick(event) {
  if (isPresenting() && event.target.closest(".jp-MarkdownCell")) event.stopPropagation();
}

async function present(path, show) {
  const app = await waitFor(() => window.jupyterapp);
  await app.restored;
  await Promise.allSettled([...document.fonts].map((font) => font.load()));
  window.addEventListener("keydown", (event) => onKey(app, event), true);
  window.addEventListener("dblclick", onDoubleClick, true);

  const labelled = new WeakSet();
  const watch = async () => {
    const panel = app.shell.currentWidget;
    if (!panel?.sessionContext || !panel.content?.widgets || labelled.has(panel)) return;
    labelled.add(panel);
    await panel.context.ready;
    panel.content.activeCellChanged.connect(() => labelSlides(panel));
    labelSlides(panel);
  };
  app.shell.currentChanged.connect(watch);
  await watch();

  // Run only the notebook that the lecturer named on the command line.
  const panel = await waitFor(
    () => app.shell.currentWidget?.context?.path === path && app.shell.currentWidget,
  );
  await panel.context.ready;
  await panel.sessionContext.ready;
  await app.commands.execute("deck:stop");
  chooseCells(panel.content, show.leftOut);
  // If a cell fails, the notebook stays open at its error.
  if (await app.commands.execute("notebook:run-all-cells").catch(() => false)) {
    panel.content.deselectAll();
    panel.content.activeCellIndex = show.start;
    await app.commands.execute("deck:start");
    labelSlides(panel);
  }
  document.body.dataset.lecture = isPresenting() ? "ready" : "failed";
}

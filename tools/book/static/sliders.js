// Add sliders to each static picture. A frame (the picture for one combination of slider
// values) is loaded when it is first needed.

function addSliders(figure) {
  const { sliders, captions, folder, shown, failed } = JSON.parse(figure.dataset.grid);
  const [picture, caption] = figure.children;
  const controls = document.createElement("div");
  controls.className = "controls-of-picture";
  const inputs = sliders.map(({ label, values, start }) => {
    const input = document.createElement("input");
    Object.assign(input, { type: "range", max: values.length - 1, autocomplete: "off" });
    input.value = start;
    input.setAttribute("aria-valuetext", values[start]);
    controls.appendChild(document.createElement("label")).append(label, input);
    return input;
  });
  const frame = () => inputs.reduce((n, input) => n * (+input.max + 1) + +input.value, 0);

  controls.addEventListener("input", () => {
    const number = frame();
    const values = inputs.map((input, i) => sliders[i].values[input.value]);
    const at = sliders.map(({ label }, i) => `${label} = ${values[i]}`).join(", ");
    inputs.forEach((input, i) => input.setAttribute("aria-valuetext", values[i]));
    // Change the caption together with the picture. Ignore a frame that loads after the sliders
    // have moved again.
    const next = new Image();
    next.onload = next.onerror = ({ type }) => {
      if (number !== frame()) return;
      picture.style.visibility = type === "load" ? "" : "hidden";
      picture.src = next.src;
      const parts = { position: at, caption: captions[number] };
      const phrase = type === "load" ? shown : failed;
      caption.textContent = phrase.replace(/\{(\w+)\}/g, (_, name) => parts[name]);
    };
    next.src = `${folder}${number}.png`;
  });
  // On a slide, Page Up and Page Down must change the slide instead of moving the slider.
  controls.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Page") && figure.closest(".reveal")) event.target.blur();
  });
  figure.prepend(controls);
}

document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll("figure.sliders").forEach(addSliders),
);

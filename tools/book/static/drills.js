// Show a page's drills, and check the answers. `judge` does the same as `Rule.judge` in
// course_kit/drills/judging.py, and a test compares the two.

const DECIMAL = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const ENTRY = new RegExp(`^(${DECIMAL})(?:/(${DECIMAL}))?(%?)$`);

// Read decimals, fractions and percentages. Return [] if an entry is anything else.
function readNumbers(typed) {
  const text = typed
    .toLowerCase()
    .replace(/[−–—]/g, "-")
    .replaceAll("⁄", "/")
    .replaceAll("。", ".")
    .replace(/-\s+/g, "-")
    .replace(/\s*\/\s*/g, "/")
    .replace(/\s+%/g, "%");
  const numbers = (text.match(/[^\s,;、()[\]]+/g) ?? []).map((entry) => {
    const found = entry.match(ENTRY);
    return found ? found[1] / (found[2] ?? 1) / (found[3] ? 100 : 1) : NaN;
  });
  return numbers.every(Number.isFinite) ? numbers : [];
}

// Return a hint if the answer is wrong, "" if it is right, and null if it is blank.
function judge(rule, answer) {
  const typed = answer.normalize("NFKC").trim();
  if (!typed) return null;
  let matches;
  if (rule.letters) {
    const chosen = [...typed.toUpperCase().replace(/[\s,;.()、→>-]/g, "")];
    const known = new Set(chosen.filter((letter) => rule.letters.includes(letter)));
    if (chosen.length !== rule.count || known.size !== rule.count) return rule.wrong_form;
    matches = ({ start }) => chosen.join("").startsWith(start);
  } else {
    const numbers = readNumbers(typed);
    if (numbers.length !== rule.count) return rule.wrong_form;
    matches = ({ intervals }) => intervals.every(([a, b], i) => a <= numbers[i] && numbers[i] <= b);
  }
  return rule.cases.find(matches)?.hint ?? rule.otherwise;
}

// drill_pages.py stores the problems as JSON, compressed with gzip and written in base 64.
function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function startDrill(root) {
  const data = await unpack(root.querySelector("script").textContent);
  const add = (parent, tag, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  // The HTML is the course's own. What the student types is never put into the page.
  const write = (element, html) => {
    window.MathJax?.typesetClear?.([element]);
    element.innerHTML = html;
    typeset(element);
  };
  const typeset = (element) => {
    const startup = window.MathJax?.startup;
    if (!startup?.promise) return;
    startup.promise = startup.promise.then(() => MathJax.typesetPromise([element]));
  };

  const menu = add(add(root, "label", { textContent: `${data.menu} ` }), "select");
  for (const { title } of data.kinds) add(menu, "option", { textContent: title });
  const [body, buttons, solution] = ["problem", "buttons", "solution"].map((className) =>
    add(root, "div", { className }),
  );
  // Each kind starts at a random problem, and repeats one only after all the others.
  const places = data.kinds.map(({ problems }) => Math.floor(Math.random() * problems.length));
  let problem, checks;

  function addPart(part) {
    add(body, "div", { innerHTML: part.question });
    const label = add(body, "label", { textContent: `${part.label} ` });
    const input = add(label, "input", { placeholder: part.placeholder, autocomplete: "off" });
    const feedback = add(body, "p", { className: "feedback", role: "status" });
    const check = () => {
      const hint = judge(part.rule, input.value);
      const wrong = hint === part.rule.wrong_form ? hint : problem.notYet.split("HINT").join(hint);
      write(feedback, hint === null ? data.blank : hint === "" ? data.right : wrong);
    };
    input.addEventListener("keydown", ({ key }) => key === "Enter" && check());
    input.addEventListener("input", () => write(feedback, ""));
    return check;
  }

  function newProblem() {
    const kind = menu.selectedIndex;
    const { problems } = data.kinds[kind];
    places[kind] = (places[kind] + 1) % problems.length;
    problem = problems[places[kind]];
    Object.assign(root.dataset, { kind, place: places[kind] });
    write(solution, "");
    write(body, problem.text);
    checks = problem.parts.map(addPart);
    for (const title of problem.tables) {
      const folded = add(body, "details");
      add(folded, "summary", { textContent: data.tables[title].summary });
      add(folded, "div", { innerHTML: data.tables[title].html, tabIndex: 0 });
    }
  }

  for (const [textContent, onclick] of [
    [data.check, () => checks.forEach((check) => check())],
    [data.solve, () => write(solution, problem.solution)],
    [data.next, () => (newProblem(), root.scrollIntoView({ block: "start" }))],
  ]) {
    add(buttons, "button", { type: "button", textContent, onclick });
  }
  menu.addEventListener("change", newProblem);
  newProblem();
}

// MathJax has been set up by the time of this event.
window.addEventListener("load", () => document.querySelectorAll(".drill").forEach(startDrill));

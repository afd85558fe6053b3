// Show the hits of search-ranking.js. The query and the index are only ever inserted as text.

const HITS_AT_ONCE = 20;
// In characters: a snippet, the distance between its matches, and its text before the first match.
const [SNIPPET_LENGTH, NEAR, LEAD] = document.documentElement.lang.startsWith("zh")
  ? [120, 65, 50]
  : [220, 120, 90];
const FORMULA = "\ufffc"; // as in search.py

const sectionSearch = new SectionSearch(SEARCH_INDEX);
const searchField = document.querySelector("#search-page input");
const [searchStatus, hitList, moreButton] = ["status", "hits", "more"].map((name) =>
  document.getElementById(`search-${name}`),
);
let searchResult;

function searchPhrase(name, values) {
  return SEARCH_INDEX.phrases[name].replace(/\{(\w+)\}/g, (_, key) => values[key]);
}

function newElement(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Return the start and the end of each place where the text has one of the phrases. */
function findPhrases(text, phrases) {
  const words = [...text.matchAll(WORD)];
  const stems = words.map(([word]) => sectionSearch.stem(word));
  const found = [];
  for (const phrase of new Set(phrases)) {
    const wanted = phrase.trim().split(" ");
    words.forEach((word, i) => {
      if (!wanted.every((stem, j) => stems[i + j] === stem)) return;
      const last = words[i + wanted.length - 1];
      found.push({ phrase, start: word.index, end: last.index + last[0].length });
    });
  }
  return found.sort((a, b) => a.start - b.start || b.end - a.end);
}

/** Return the start and the end of the passage that has most of the phrases. */
function bestPassage(text, found) {
  let [start, most] = [0, 0];
  for (const match of found) {
    const near = found.filter((x) => x.start >= match.start && x.end < match.start + NEAR);
    const count = new Set(near.map((x) => x.phrase)).size;
    if (count > most) [start, most] = [match.start, count];
  }
  // Begin at the start of the sentence if it is near, and otherwise at the start of a word.
  const earliest = Math.max(0, start - LEAD);
  const before = text.slice(earliest, start);
  const sentence = before.match(/^.*([.?!] |[\n。？！])/s);
  start = earliest + (sentence?.[0].length ?? (earliest && before.indexOf(" ") + 1));
  const end = start + SNIPPET_LENGTH;
  const restOfWord = text.slice(end).match(/^[!-~]{0,30}/)[0];
  return { start, end: end + restOfWord.length, isCut: earliest > 0 && !sentence };
}

function snippet({ text, formulas, isLabelled }, phrases) {
  const found = findPhrases(text, phrases);
  const { start, end, isCut } = bestPassage(text, isLabelled ? [] : found);
  const paragraph = newElement("p", { className: "snippet" }, isCut ? "… " : "");
  let formula = text.slice(0, start).split(FORMULA).length - 1;
  const addText = (from, to) => {
    text.slice(from, to).split(FORMULA).forEach((piece, i) => {
      if (i) paragraph.append(typesetFormula(formulas[formula++]));
      paragraph.append(piece);
    });
  };
  let at = start;
  for (const match of found) {
    if (match.start < at || match.end > end) continue;
    const words = text.slice(match.start, match.end);
    if (words.includes(FORMULA)) continue;
    addText(at, match.start);
    paragraph.append(newElement("mark", {}, words));
    at = match.end;
  }
  addText(at, end);
  if (end < text.length) paragraph.append(" …");
  return paragraph;
}

/** Return an element that shows "…" until MathJax has typeset the formula. */
function typesetFormula(tex) {
  const element = newElement("span", { className: "formula" }, "…");
  MathJax.startup.promise = MathJax.startup.promise.then(async () => {
    if (!element.isConnected) return; // The query has changed.
    element.replaceChildren(await MathJax.tex2chtmlPromise(tex, { display: false }));
  });
  return element;
}

function hitItem(hit) {
  const href = hit.anchor ? `${hit.page}#${hit.anchor}` : hit.page;
  const source = [
    hit.anchor && SEARCH_INDEX.pages[hit.page].title,
    hit.term && searchPhrase("term", hit),
  ];
  return newElement(
    "li",
    {},
    newElement("a", { href }, hit.title),
    ...source.filter(Boolean).map((line) => newElement("p", { className: "source" }, line)),
    snippet(hit, searchResult.phrases),
  );
}

/** Add the next hits to the list, and return their items. */
function showMoreHits() {
  const shown = hitList.children.length;
  const items = searchResult.hits.slice(shown, shown + HITS_AT_ONCE).map(hitItem);
  hitList.append(...items);
  moreButton.hidden = hitList.children.length === searchResult.hits.length;
  MathJax.startup.promise = MathJax.startup.promise.then(() => {
    MathJax.startup.document.clear().updateDocument(); // adds the styles of the new formulas
  });
  return items;
}

function showSearch() {
  const query = searchField.value.trim();
  searchResult = sectionSearch.find(query);
  const { hits, corrections, isPartial } = searchResult;
  const outcome = hits.length && isPartial ? "partial" : (["none", "one"][hits.length] ?? "many");
  searchStatus.textContent = [
    searchPhrase(query ? outcome : "help", { query, count: hits.length }),
    ...corrections.map((correction) => searchPhrase("corrected", correction)),
  ].join(" ");
  hitList.replaceChildren();
  showMoreHits();
  // Keep the query in the address, so that the Back button returns to these hits.
  history.replaceState(null, "", `?${new URLSearchParams({ q: query })}`);
}

let typingTimer;
function searchAfterPause(event) {
  clearTimeout(typingTimer);
  // While a Chinese input method is composing, the field holds pinyin and not the query.
  if (!event.isComposing) typingTimer = setTimeout(showSearch, 250);
}
searchField.addEventListener("input", searchAfterPause);
searchField.addEventListener("compositionend", searchAfterPause);
searchField.form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearTimeout(typingTimer);
  showSearch();
});
moreButton.textContent = searchPhrase("more");
moreButton.addEventListener("click", () => showMoreHits()[0].querySelector("a").focus());

searchField.value ||= new URLSearchParams(location.search).get("q") ?? "";
searchField.focus();
showSearch();

// The layout of the PDF. The Python modules in this folder generate calls to these functions.
// The names are also visible inside formulas, so they must differ from Typst's own, such as
// `accent`.
#let blue-ink = rgb("#005a8e")
#let faint = luma(90)
#let phrases = json("book-phrases.json") // from typst_files.py
#let is-chinese = phrases.language == "zh"
#let fonts-with(chinese) = (
  // Latin fonts have these marks too, but in Chinese they are as wide as a character.
  ..if is-chinese { ((name: chinese, covers: regex("[“”…—]")),) },
  "Libertinus Serif", "New Computer Modern Math", chinese,
)
#let text-fonts = fonts-with("Noto Sans CJK SC")
#let code-fonts = ("DejaVu Sans Mono", ..text-fonts)

// Put the values in the place of a phrase's {names}. The phrase is not broken at a space.
#let phrase(name, ..values) = for (i, piece) in phrases.at(name).split(regex("[{}]")).enumerate() {
  if calc.odd(i) { values.at(piece) } else { piece.replace(regex(" $|^ "), "\u{a0}") }
}

// The bold font is named for Japan. It has the glyphs of every region, and `region` chooses them.
#let bold-fonts = fonts-with("Noto Sans CJK JP")
// Use the glyph forms, the punctuation and the line spacing of mainland China.
#let set-chinese(body) = {
  set text(lang: "zh", region: "CN")
  set par(leading: 0.85em, spacing: 1.1em)
  show raw.where(block: true): set par(leading: 0.62em)
  show selector.or(strong, heading, title, outline.entry.where(level: 1)): set text(font: bold-fonts)
  body
}
#let indented(body) = { set par(first-line-indent: (amount: 2em, all: true)); body }

#let running-head() = context {
  let number = here().page()
  let titles = query(heading.where(level: 1)).filter(x => x.location().page() <= number)
  if titles != () and titles.last().location().page() < number {
    let sections = query(heading.where(level: 2).after(titles.last().location()))
      .filter(x => x.location().page() <= number)
    set text(9pt, faint)
    titles.last().body
    h(1fr)
    if sections != () { if is-chinese { sections.last().body } else { emph(sections.last().body) } }
  }
}

#let book(body, notice: "") = {
  set document(title: phrases.title, date: none)
  set page(paper: "a4", margin: (x: 25mm, y: 24mm))
  set text(10.5pt, font: text-fonts, lang: "en")
  set par(justify: true, leading: 0.62em, spacing: 0.95em)
  show math.equation: set text(font: ("New Computer Modern Math", ..text-fonts))
  set math.mat(column-gap: 1em, row-gap: 0.35em)
  show raw: set text(font: code-fonts)
  set list(indent: 0.6em, spacing: 0.75em)
  set enum(indent: 0.6em, spacing: 0.75em)
  show heading: set text(blue-ink, hyphenate: false)
  show heading: set par(justify: false)
  show heading: set block(above: 1.6em, below: 0.85em)
  show heading.where(level: 1): it => { v(5.5mm); text(22pt, it); v(6mm) }
  show heading.where(level: 2): set text(13.5pt)
  show outline.entry.where(level: 1): set block(above: 1.1em, sticky: true)
  show outline.entry.where(level: 1): set text(weight: "bold")
  show: it => if is-chinese { set-chinese(it) } else { it }

  v(55mm)
  show title: set text(38pt, blue-ink)
  title()
  line(length: 100%, stroke: blue-ink)
  text(16pt, phrases.subtitle)
  v(1fr)
  if notice != "" { par(strong(notice)) }
  par(phrases.preface)
  par(phrases.licence)
  set page(numbering: "1", header: running-head())
  outline(depth: 2, indent: 1.2em)
  body
}

#let smart-quotes(it) = it.split(regex("'")).map(x => x.split("\"").join(smartquote())).join(smartquote(double: false))
#let internal-link(target, body) = link(label(target), text(blue-ink, body))
#let place-label(name) = [#metadata(none)#label(name)]

// Go to a new page, unless less than a quarter of this page is used and it would look empty. The
// empty block fits on this page only in that case. (The text of a page is 249 mm high.)
#let start-part() = {
  let needed = 0.75 * 249mm
  block(height: needed, breakable: false, spacing: 0pt)
  v(-needed)
}

// Put the labels after the heading. Otherwise they could end up on the previous page.
#let part-heading(level, body, labels, in-contents) = {
  if level == 1 { start-part() }
  show heading: it => { it; labels.map(place-label).join() }
  heading(level: level, outlined: in-contents, bookmarked: true, body)
}
#let statement(level, body, labels, in-contents) = {
  show heading: set block(stroke: (top: 0.6pt + blue-ink), inset: (top: 0.6em), width: 100%)
  part-heading(level, body, labels, in-contents)
}

// Shrink content that is too wide for the page. Fail if it would become too small to read.
#let shrink-to-fit(body, what, spare: 0pt) = layout(available => {
  let ratio = (available.width - spare) / calc.max(measure(body).width, 1pt)
  assert(ratio > 0.7, message: "This is too wide for the page: " + what)
  if ratio < 1 { scale(ratio * 100%, reflow: true, box(width: measure(body).width, body)) } else { body }
})

// A short formula is never broken at the end of a line.
#let in-line(maths, tex) = {
  let formula = math.equation(maths.body, alt: tex)
  if tex.len() < 16 { box(formula) } else { formula }
}
#let keep-with-next(body) = block(sticky: true, body)
#let displayed(maths, tex, tag) = block(width: 100%, breakable: false, {
  let formula = math.equation(maths.body, block: true, alt: tex)
  align(center, shrink-to-fit(formula, tex, spare: if tag == none { 0pt } else { 44pt }))
  if tag != none { place(right + horizon)[(#tag)] }
})

#let ruled-table(rows, head, ..options) = table(
  columns: rows.first().len(),
  stroke: (_, y) => (top: if y in (0, head) { 0.5pt + faint }),
  ..options,
  ..if head > 0 { (table.header(..rows.slice(0, head).flatten()),) },
  ..rows.slice(head).flatten().map(table.cell.with(breakable: false)),
  table.hline(stroke: 0.5pt + faint),
)
#let text-table(rows, head) = block(breakable: rows.len() > 8, {
  set par(justify: false)
  set text(9.5pt)
  show table.cell.where(y: 0): strong
  ruled-table(rows, head, align: left, inset: (x: 5pt, y: 4pt))
})
#let number-table(rows, head) = block(breakable: rows.len() > 30, {
  set par(justify: false)
  ruled-table(rows, head, align: right, inset: (x: 5pt, y: 2.8pt))
})
#let result(body) = block(inset: (left: 6pt), breakable: false, {
  set text(9pt)
  set par(spacing: 0.7em)
  body
})

#let code(source, language: "python") = block(
  fill: luma(246), inset: 5pt, width: 100%, breakable: source.split("\n").len() > 12,
  { set par(justify: false); text(9.4pt, raw(source, lang: language, block: true)) },
)
#let printed(lines) = block(inset: (left: 5pt), {
  set par(justify: false)
  text(9.4pt, raw(lines, block: true))
})
#let picture(file, pixels, description, caption) = figure(
  image(file, width: calc.min(pixels * 0.48pt, 160mm), alt: description),
  caption: if caption != "" {
    text(9pt)[#caption \ #phrases.sliders]
  },
  numbering: none,
)

#let minor-heading(body) = block(sticky: true, above: 1.3em, below: 0.7em, body)
#let question(body) = block(
  stroke: (left: 2pt + blue-ink), inset: (left: 8pt, y: 3pt), breakable: false, body,
)
#let page-number(target) = context locate(label(target)).page()
#let page-references(..targets) = block(above: 0.7em, text(9pt, {
  targets.pos().map(((name, target)) => {
    if target.starts-with("folded") { place-label(target + "-from") }
    internal-link(target, phrase("reference", name: name, page: page-number(target)))
  }).join[ · ]
}))
#let appendix-entry(name, target, body) = {
  let origin = target + "-from"
  block(sticky: true, above: 1em, below: 0.55em, {
    place-label(target)
    strong(name)
    if not is-chinese { " " }
    internal-link(origin, phrase("back-reference", page: page-number(origin)))
  })
  body
}
#let compact(body) = text(9.5pt, body)

// A Chinese translation is short, and is not broken at the end of a line.
#let translated(term) = if is-chinese { text(9pt, faint, term) } else { box(text(8pt, faint, term)) }

// Each group is a letter and its entries. Each entry is a term, its translation and its labels.
#let term-index(..groups) = {
  phrases.index
  set text(9.5pt)
  set par(justify: false, hanging-indent: 1.2em, leading: 0.45em, spacing: 0.55em)
  columns(2, gutter: 8mm, for (letter, entries) in groups.pos() {
    minor-heading(text(11pt, blue-ink, strong(letter)))
    for (term, translation, targets) in entries {
      let pages = context {
        let page-of(target) = locate(label(target)).page()
        let distinct = targets.sorted(key: page-of).dedup(key: page-of)
        distinct.map(target => internal-link(target, str(page-of(target)))).join[, ]
      }
      par[#term #translated(translation),~#pages]
    }
  })
}

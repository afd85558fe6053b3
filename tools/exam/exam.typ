// The layout of exam papers, keys and tables. typesetting.py generates calls to these functions.
// Everything is black or grey, for a photocopier.
#import "book.typ": *

#let exam-phrases = json("exam-phrases.json") // from paper_phrases.py

// Put the values in the place of a phrase's {names}, and set **this** in bold.
#let exam-phrase(name, ..values) = for (i, span) in exam-phrases.at(name).split("**").enumerate() {
  let filled = for (j, piece) in span.split(regex("[{}]")).enumerate() {
    if calc.odd(j) [#values.at(piece)] else [#piece]
  }
  if calc.odd(i) { strong(filled) } else { filled }
}
#let plural(count, word) = {
  let name = if count == 1 { word } else { word + "s" }
  exam-phrases.at(name).replace("{count}", str(count)).replace(" ", "\u{a0}")
}

// A formula in a line is not broken unless it is long. Fractions and matrices have their full size.
#let in-line(maths, tex) = {
  let is-tall = tex.contains(regex("frac|matrix"))
  let formula = math.equation(if is-tall { math.display(maths.body) } else { maths.body }, alt: tex)
  set text(top-edge: "bounds", bottom-edge: "bounds") if is-tall
  if tex.len() < 45 { box(formula) } else { formula }
}

#let exam-page(name, footer, body) = {
  set document(title: name, date: none)
  set page(paper: "a4", margin: (x: 22mm, y: 20mm), footer: context text(9pt)[
    #footer #h(1fr) #exam-phrase("page", page: here().page(), pages: counter(page).final().first())
  ])
  set text(11pt, font: text-fonts, lang: "en")
  show math.equation: set text(font: ("New Computer Modern Math", ..text-fonts))
  set math.mat(column-gap: 1em, row-gap: 0.35em)
  show raw: set text(font: code-fonts)
  show heading: set text(12pt)
  show title: set text(20pt)
  // Chinese has no italics.
  show emph: it => if is-chinese { strong(it.body) } else { it }
  if is-chinese { set-chinese(body) } else { body }
}

// Numbers cannot wrap, so a table with many columns is made smaller if it is too wide.
#let data-table(rows) = align(center, block(breakable: rows.len() > 12, {
  let columns = rows.first().len()
  let body = table(
    columns: columns,
    align: (x, _) => horizon + if x == 0 { left } else { center },
    stroke: 0.5pt + faint,
    inset: (x: if columns > 8 { 4pt } else { 8pt }, y: 5pt),
    table.header(..rows.first()),
    ..rows.slice(1).flatten(),
  )
  if columns > 8 { shrink-to-fit(body, "a table of " + str(columns) + " columns") } else { body }
}))
#let own-picture(file, description) = align(center, image(file, width: 70%, alt: description))

#let exam-paper(name, version, points, minutes, allowed, body) = exam-page(
  name, exam-phrase("paper-footer", title: name, version: version),
  {
    title()
    exam-phrase("version", version: version)
    v(5mm)
    let blank = box(width: 1fr, line(length: 100%, stroke: 0.5pt))
    exam-phrase("student", name: [#blank #h(2em)], number: blank)
    v(1mm)
    exam-phrase(
      "size", questions: plural(points.len(), "question"), points: plural(points.sum(), "point"),
      minutes: plural(minutes, "minute"),
    )
    if allowed != none {
      if not is-chinese { " " }
      exam-phrase("allowed", minutes: plural(allowed, "minute"))
    }
    parbreak()
    list(..("tables-rule", "working-rule", "digits-rule", "answer-rule").map(exam-phrase))
    let (..labels, total) = exam-phrases.score-table.split("|").map(str.trim)
    let columns = points.enumerate(start: 1).map(((n, x)) => ([#n], [#x], []))
    for some in (..columns, (total, [#points.sum()], [])).chunks(13) {
      let rows = (labels, ..some)
      table(
        columns: (auto,) + (11mm,) * some.len(), align: center, stroke: 0.5pt + faint,
        inset: (x: 3pt, y: 5pt),
        ..range(3).map(i => rows.map(x => x.at(i))).flatten(),
      )
    }
    body
  },
)

#let exam-key(name, version, points, minutes, seed, options, body) = exam-page(
  exam-phrases.key-title.replace("{title}", name), exam-phrase("key-footer", version: version),
  {
    set text(10pt)
    title()
    [
      #exam-phrase(
        "key-size", version: version, points: plural(points.sum(), "point"),
        minutes: plural(minutes, "minute"), seed: seed,
      )

      #exam-phrases.marking

      #exam-phrase("again", command: `python run.py exam`, options: raw(options))
      #if exam-phrases.notice != "" { par(exam-phrases.notice) }
    ]
    body
  },
)

// `name` is none on a paper. A question's text stays on the page of its first part.
#let exam-question(number, points, minutes, name, body, parts) = {
  let whole = {
    block(sticky: true, above: 1.8em, stroke: (top: 0.7pt), inset: (top: 0.7em), width: 100%, {
      box(heading(exam-phrase("heading", number: number)))
      h(1fr)
      exam-phrase("question-size", points: plural(points, "point"), minutes: plural(minutes, "minute"))
      if name != none { linebreak(); if is-chinese { name } else { emph(name) } }
    })
    block(sticky: true, width: 100%, body)
    parts.join()
  }
  // On a paper, a question that fits on one page is not split, so its data stay in view.
  if name != none { whole } else {
    context block(breakable: measure(width: 166mm, whole).height > 250mm, above: 1.8em, whole)
  }
}

#let exam-part(name, points, ask, options, steps, entries, is-paper) = block(
  breakable: false, sticky: not is-paper, above: 1.1em, width: 100%,
  grid(columns: (7mm, 1fr, auto), column-gutter: (0mm, 3mm), strong(name), {
    ask
    for (letter, option) in options {
      grid(columns: (7mm, 1fr), strong(letter + "."), option)
    }
    if is-paper {
      v(if steps == 0 { 1mm } else { 4mm + steps * 15mm + if entries > 3 { 14mm } else { 0mm } })
      let blank = box(width: if entries > 1 { 90mm } else { 50mm }, line(length: 100%, stroke: 0.5pt))
      align(right, exam-phrase("answer-line", line: blank))
    }
  }, exam-phrase("part-points", points: points)),
)

// Written in pieces, so that a long space continues on the next page.
#let room-to-write(minutes) = for _ in range(calc.max(minutes, 4)) {
  block(height: 10mm, width: 100%, spacing: 0mm)
}

#let shaded(body) = block(fill: luma(242), inset: 7pt, width: 100%, body)
#let own-solution(body) = shaded({ minor-heading(exam-phrase("solution")); body })
#let worked(answer, steps, marking, mistakes) = pad(left: 7mm, block(breakable: false, shaded({
  exam-phrase("answer", answer: answer)
  if steps.len() > 1 { enum(..steps) } else if steps != () { parbreak(); steps.first() }
  parbreak()
  set text(9pt)
  exam-phrase("mark-scheme", marking: marking)
  for (value, hint) in mistakes { block(above: 0.7em, exam-phrase("mistake", value: value, hint: hint)) }
})))

#let statistical-tables(tables) = exam-page(exam-phrases.tables, exam-phrases.tables, {
  for (name, explanation, rows) in tables {
    pagebreak(weak: true)
    heading(name)
    text(10pt, explanation)
    set text(if rows.first().len() > 12 { 8.5pt } else { 9.5pt })
    show table.cell.where(x: 0): strong
    show table.cell.where(y: 0): strong
    table(
      columns: (auto,) + (if rows.first().len() > 12 { auto } else { 1fr },) * (rows.first().len() - 1),
      align: right,
      inset: (x: 2.6pt, y: 3.3pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt }, right: if x == 0 { 0.7pt }),
      fill: (_, y) => if y > 0 and calc.even(y) { luma(238) },
      table.header(..rows.first()),
      ..rows.slice(1).flatten(),
    )
  }
})

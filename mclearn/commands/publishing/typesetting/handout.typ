// The look of the PDFs. `course`, the title, is defined above this, and each notebook below it.
#set document(date: none)
#let running(title) = [#metadata(title)<running>]
#set page(paper: "a4", margin: 2.2cm, numbering: "1", header: context {
  let started = query(<running>).filter(it => it.location().page() <= here().page())
  if started.len() > 0 {
    set text(8.5pt, fill: luma(90))
    let is-first = started.last().location().page() == here().page()
    let title = if not is-first { emph(started.last().value) }
    grid(columns: (auto, 1fr), column-gutter: 2em, align: (left, right), course, title)
  }
})
// A letter that these fonts lack is taken from any font on the computer.
#set text(size: 10.5pt, lang: "en", font: ("Libertinus Serif", "New Computer Modern Math"))
#show link: set text(fill: rgb("#1f5f99"))
#show heading: set block(above: 1.4em, below: 0.8em)
#show raw: set text(font: ("DejaVu Sans Mono", "New Computer Modern Math"))
#show quote: it => block(stroke: (left: 2pt + gray), inset: (left: 0.8em, y: 0.3em), it.body)

// A link leads to the first heading of that name. If this PDF has none, it is plain words.
#let anchor(name) = [#metadata(none)#label(name)]
#let refer(name, body) = context {
  let found = query(label(name))
  if found == () { body } else { link(found.first().location(), body) }
}

// Shrink a formula that is too wide, rather than let it run off the page.
#show math.equation.where(block: true): it => layout(room => {
  let width = measure(it).width
  if width <= room.width { it } else {
    scale(room.width / width * 100%, reflow: true, box(width: width, it))
  }
})
// A bold letter means something else in a formula, so the 300 that `strong` adds is taken off.
#show strong: it => { show math.equation: set text(weight: 150); it }
#let tint(colour, body) = text(fill: colour, body)
#let heavy(body) = math.bold(math.upright(body))
#let plain(body) = math.sans(math.upright(body))
#let atop = math.vec.with(delim: none)
#let braced = math.vec.with(delim: "{")
#let bracketed = math.vec.with(delim: "[")
#let strut(body) = context box(width: 0pt, hide(box(width: measure($body$).width, $body$)))
// A matrix. `sides` has l, c or r for each column; `rules` and `bars` number the lines drawn.
#let entries(rows, sides, rules, bars, gap) = {
  let width = calc.max(..rows.map(row => row.len()))
  let padded(x, cell) = {
    let side = sides.at(x, default: "c")
    if side == "l" { $&cell$ } else if side == "r" { $cell&$ } else { cell }
  }
  if rules == () and bars == () {
    let rows = rows.map(row => row.enumerate().map(it => padded(..it)))
    return math.mat(delim: none, column-gap: 2 * gap, row-gap: 0.8 * gap, ..rows)
  }
  grid(
    columns: width, inset: gap,
    align: (x, _) => horizon + (l: left, c: center, r: right).at(sides.at(x, default: "c")),
    ..rules.map(y => grid.hline(y: y, stroke: 0.5pt)),
    ..bars.filter(x => x <= width).map(x => grid.vline(x: x, stroke: 0.5pt)),
    ..rows.map(row => row + ([],) * (width - row.len())).flatten(),
  )
}
#let phantom = hide
#let boxed(body) = box(
  stroke: 0.5pt, inset: 0.3em, baseline: auto,
  text(top-edge: "bounds", bottom-edge: "bounds", $display(body)$),
)

#let breakable(word) = word.text.clusters().join(sym.zws)
#show regex("\S{90,}"): breakable
#let code(source, language: "python") = block(
  width: 100%, fill: luma(246), inset: 7pt, radius: 2pt,
  text(0.9em, raw(source, lang: language, block: true)), // so that 100 columns fit
)
#let printed(words) = block(width: 100%, inset: (x: 7pt), raw(words, block: true))
#let aside(title, body) = block(
  width: 100%, stroke: (left: 2pt + luma(200)), inset: (left: 0.8em, y: 0.3em),
  [#block(sticky: true, strong(title)) #body],
)
#let note(title, body) = [#block(sticky: true, strong(title)) #body]

// `width` is in pixels, of which a browser's text is 14 high, or a ratio, or auto.
#let picture(file, alt, width) = box(layout(room => {
  let natural = measure(image(file))
  let wanted = if width == auto { natural.width } else if type(width) == ratio {
    width * calc.min(room.width, 30cm)
  } else { width / 14 * text.size }
  let tallest = 21cm * (natural.width / natural.height)
  image(file, alt: alt, width: calc.min(wanted, room.width, tallest))
}))
#let plot(body) = align(center, pad(x: 6%, body))

// Tables. A row holds a dictionary for each cell, or none where another cell reaches over.
#let caption(body) = align(center, block(sticky: true, emph(body)))
#let padding() = 0.55 * text.size
#let cell-body(cell) = {
  let body = if cell.is-head { strong(cell.body) } else { cell.body }
  if cell.word <= 30 { return body } // a rule for every cell would double the memory used
  show regex("\S{31,}"): breakable
  body
}

// The least and the most width that each column can use.
#let needs(rows) = range(rows.first().len()).map(x => {
  let (least, most) = (0pt, 0pt)
  for row in rows {
    let start = x
    while start > 0 and row.at(start) == none { start -= 1 }
    let cell = row.at(start)
    if cell != none and start + cell.span > x {
      let whole = measure(cell-body(cell)).width / cell.span
      let word = calc.max(calc.min(cell.word, 30) * 0.6, 7) * text.size
      least = calc.max(least, calc.min(whole, word))
      most = calc.max(most, whole)
    }
  }
  (least: least + 2 * padding() + 0.1pt, most: most + 2 * padding() + 0.1pt)
})

// Some of the columns, wrapped to fit. A short table is kept whole; a long one repeats its head.
#let columns-of(heads, rows, chosen, wants, room) = {
  let least = chosen.map(x => wants.at(x).least).sum()
  let most = chosen.map(x => wants.at(x).most).sum()
  let share = if most <= room or most == least { 1 } else {
    calc.max((room - least) / (most - least), 0)
  }
  let widths = chosen.map(x => wants.at(x)).map(it => it.least + share * (it.most - it.least))
  let cells(row) = {
    let covered = 0
    for x in chosen {
      let cell = row.at(x)
      if covered > 0 { covered -= 1 } else if cell == none { ([],) } else {
        covered = chosen.filter(other => x < other and other < x + cell.span).len()
        let width = widths.at(chosen.position(it => it == x))
        let is-long = measure(cell.body, width: width).height > 8cm
        let side = if covered > 0 and cell.is-head { center } else { cell.side }
        (table.cell(colspan: covered + 1, align: side, breakable: is-long, cell-body(cell)),)
      }
    }
  }
  let head = if heads > 0 {
    (table.header(..rows.slice(0, heads).map(cells).flatten(), table.hline(stroke: 0.5pt)),)
  } else { () }
  let whole = table(
    columns: widths, stroke: none, inset: (x: padding(), y: 0.38em),
    ..head, ..rows.slice(heads).map(cells).flatten(),
  )
  align(center, block(breakable: measure(whole).height > 14cm, whole))
}

// Too wide a table gets smaller type, down to three quarters. Beyond that its columns are
// continued below, each time after the first column.
#let sheet(heads, rows) = layout(room => {
  let wants = needs(rows)
  let all = range(wants.len())
  let least = wants.map(it => it.least).sum()
  if least <= room.width { return columns-of(heads, rows, all, wants, room.width) }
  set text(calc.max(0.98 * room.width / least, 0.75) * 1em)
  context {
    let wants = needs(rows)
    let groups = ((0,),)
    for x in all.slice(1) {
      let wider = groups.last() + (x,)
      if wider.len() == 2 or wider.map(x => wants.at(x).least).sum() <= room.width {
        groups.last() = wider
      } else { groups.push((0, x)) }
    }
    for chosen in groups { columns-of(heads, rows, chosen, wants, room.width) }
  }
})

#let slide(body) = page(paper: "presentation-16-9", margin: (x: 1.6cm, y: 1.2cm), {
  set text(size: 22pt)
  layout(room => {
    let whole = block(width: room.width, body)
    let height = measure(whole).height
    scale(calc.min(room.height / (height + 2pt), 1) * 100%, reflow: true, whole)
  })
})

#let doc = json("document.json")
#let ink = rgb("#17324d")
#let grey = rgb("#555555")
#let tones = (good: rgb("#1a7f37"), note: rgb("#0b5cad"), warning: rgb("#9a6700"), bad: rgb("#b42318"))

#let name = (doc.number, doc.title).filter(part => part != "").join(" · ")

#set document(title: name)
#set text(font: doc.font, size: 8.5pt, lang: "en", ligatures: false)
#set par(leading: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 18mm, y: 20mm),
  header: text(weight: "bold", grid(
    columns: (1fr, auto),
    column-gutter: 4mm,
    text(fill: tones.bad, doc.banner),
    text(fill: rgb("#a0148c"), doc.simulated),
  )),
  foreground: rotate(-50deg, text(size: 72pt, weight: "bold", fill: tones.bad.transparentize(93%), doc.watermark)),
  footer: context text(size: 7pt, fill: grey, grid(
    columns: (1fr, auto),
    column-gutter: 4mm,
    name,
    [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show regex("[+±−-]?[\\d.]+ %|En = .[\\d.]+"): box
#show heading: set text(fill: ink)
#show heading.where(level: 1): it => block(above: 2em, below: 1em, sticky: true, text(size: 12pt, it.body))
#show heading.where(level: 2): it => block(above: 1.6em, below: 0.9em, sticky: true, text(size: 9.5pt, it.body))

#let value(it) = if it.match(regex("^[0-9a-f]{64}$")) == none { it } else {
  text(font: "DejaVu Sans Mono", size: 7.5pt, it)
}

// What is short stays on one page. What is tall must break, or it would run off the paper.
#let together(body, rows, ..style) = context block(
  breakable: rows.len() > 16 or measure(body, width: 174mm).height > 80mm,
  ..style,
  body,
)

#let rows-table(b) = {
  let n = b.headers.len()
  set text(size: if n > 10 { 6.6pt } else { 7.8pt })
  together(table(
    columns: n,
    align: b.align.clusters().map(side => if side == "r" { right } else { left }),
    inset: (x: if n > 10 { 3pt } else if n > 7 { 4.5pt } else { 6pt }, y: 3pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(215) }),
    table.header(..b.headers.map(strong)),
    ..b.rows.map(row => if row.len() == n { row.map(value) } else {
      table.header(level: 2, repeat: false, table.cell(colspan: n, align: left, fill: luma(243), strong(row.at(0))))
    }).flatten(),
  ), b.rows)
}

#for file in doc.attachments {
  pdf.attach(file.name, read(file.file, encoding: none), relationship: file.relationship, mime-type: file.type, description: file.name)
}

// Signatures stand at the foot of the first page, however much comes before them.
#for b in doc.blocks.filter(b => b.kind == "Signatures") {
  place(bottom, float: true, clearance: 1.2em, block(width: 100%, {
    text(size: 7pt, fill: grey, b.statement)
    if b.roles.len() > 0 {
      grid(
        columns: (1fr,) * b.roles.len(),
        column-gutter: 8mm,
        ..b.roles.pairs().map(((role, name)) => {
          v(9mm)
          block(width: 100%, inset: (top: 4pt), stroke: (top: 0.5pt))[
            #strong(role) #name \ #text(size: 7pt, fill: grey)[Name, date and signature]
          ]
        }),
      )
    }
  }))
}

#if doc.letterhead.len() > 0 {
  block(width: 100%, inset: (bottom: 6pt), stroke: (bottom: 0.7pt + ink), {
    text(size: 11pt, weight: "bold", fill: ink, doc.letterhead.first())
    linebreak()
    text(fill: grey, doc.letterhead.slice(1).join(", "))
  })
}
#block(above: 1.6em, below: 1.4em, text(size: 15pt, weight: "bold", fill: ink, doc.title))

#for (i, b) in doc.blocks.enumerate() {
  if b.kind == "Heading" {
    heading(level: b.level, b.text)
  } else if b.kind == "Text" {
    // Words that lead from a heading to a table stay with both.
    let leads = b.text.ends-with(":") or doc.blocks.at(i - 1).kind == "Heading" and doc.blocks.at(i + 1, default: b).kind == "Table"
    block(sticky: leads, par(b.text))
  } else if b.kind == "Facts" {
    let rows = b.pairs.pairs().filter(row => row.at(1) != "")
    together(grid(
      columns: (42mm, 1fr),
      column-gutter: 3mm,
      row-gutter: 0.7em,
      ..rows.map(row => (text(fill: grey, row.at(0)), value(row.at(1)))).flatten(),
    ), rows, below: 1.6em)
  } else if b.kind == "Table" {
    rows-table(b)
  } else if b.kind == "Drawn" {
    block(breakable: false, {
      block(below: 0.4em, image(bytes(b.svg), format: "svg", width: 88%, alt: b.caption))
      text(size: 7.5pt, fill: grey, b.caption)
    })
  } else if b.kind == "Callout" {
    let tone = tones.at(b.tone)
    block(width: 100%, inset: 8pt, fill: tone.lighten(92%), stroke: (left: 3pt + tone), {
      block(sticky: b.items.len() > 0, text(weight: "bold", fill: tone.darken(15%), b.title))
      if b.items.len() > 0 { list(tight: false, spacing: 0.8em, ..b.items) }
    })
  } else if b.kind == "Signatures" {
    context if here().page() == 1 { colbreak(weak: true) }
  }
}

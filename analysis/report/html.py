"""A report as one HTML file that loads nothing and runs nothing."""

from collections.abc import Iterable
from html import escape

from analysis.report import blocks as b
from analysis.support.colours import INK, MUTED

_MM_PER_PT = 25.4 / 72
_PT = b.FONT_PT

_STYLE = f"""
@page {{ size: A4; margin: 10mm 11mm; }}
* {{ box-sizing: border-box; print-color-adjust: exact; }}
body {{ margin: 0; color: {INK};
  font: {_PT["body"]}pt/1.3 "DejaVu Sans", "Segoe UI", "Helvetica Neue", Arial, sans-serif; }}
main {{ width: {b.WIDTH_MM}mm; margin: auto; overflow-wrap: anywhere; }}
h1 {{ font-size: {_PT["title"]}pt; margin: 0 0 3pt; }}
h2 {{ font-size: {_PT["heading"]}pt; margin: 7pt 0 3pt; break-after: avoid; }}
p {{ margin: 1pt 0; }}
.small, figcaption, dt, .signature {{ font-size: {_PT["small"]}pt; }}
.small, figcaption {{ margin-top: 2pt; }}
h2 + .small {{ break-after: avoid; }}
.caution {{ font-size: {_PT["caution"]}pt; color: {b.CAUTION_INK}; background: {b.CAUTION_TINT};
  padding: 3pt; margin: 6pt 0 3pt; }}
.large {{ font-size: {_PT["large"]}pt; }}
.urgent {{ color: {b.URGENT_INK}; background: {b.URGENT_TINT}; }}
hr {{ break-after: page; border: 0; margin: 0; }}
.row {{ display: grid; grid-auto-flow: column; grid-auto-columns: minmax(0, 1fr);
  gap: {b.GUTTER_MM}mm; break-inside: avoid; }}
dl.row {{ gap: 3pt; margin: 6pt 0; }}
dl div {{ background: {b.TINT}; padding: 5pt 7pt; }}
dt, .signature {{ color: {MUTED}; }}
dd {{ margin: 0; font-size: {_PT["tile"]}pt; font-weight: bold; }}
table {{ width: 100%; border-collapse: collapse; table-layout: fixed; margin-top: 2pt; }}
th, td {{ padding: 0.5pt 3pt; text-align: left; vertical-align: top; }}
thead tr {{ border-bottom: 0.6pt solid {INK}; }}
tbody tr {{ border-bottom: 0.25pt solid {b.RULE}; }}
.r {{ text-align: right; }}
figure {{ margin: 0; break-inside: avoid; }}
svg {{ display: block; overflow: visible; }}
.signature {{ margin-top: 9mm; border-top: 0.4pt solid {INK}; }}
@media screen {{ main {{ padding: 10mm 0; }} }}
@media screen {{ hr {{ margin: 8mm 0; border-top: 1pt solid {b.RULE}; }} }}
@media screen and (min-width: 1050px) {{ main {{ zoom: 1.4; }} }}
"""


def render_html(report: b.Report) -> str:
    """The file's text."""
    return (
        '<!doctype html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=740">\n'
        f"<title>{escape(report.title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<main>\n{_blocks(report.blocks)}\n</main>\n</body>\n</html>\n"
    )


def _blocks(blocks: Iterable[b.Block]) -> str:
    return "\n".join(map(_block, blocks))


def _block(block: b.Block) -> str:
    match block:
        case b.Text(style="title" | "heading"):
            tag = "h1" if block.style == "title" else "h2"
            return f"<{tag}>{escape(block.text)}</{tag}>"
        case b.Text():
            lead = f"<b><bdi>{escape(block.lead)}</bdi></b> " if block.lead else ""
            return f'<p class="{block.style}">{lead}<bdi>{escape(block.text)}</bdi></p>'
        case b.Tiles():
            tiles = (f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in block.items)
            return f'<dl class="row">{"".join(tiles)}</dl>'
        case b.Table():
            return _table(block)
        case b.Columns():
            columns = "".join(f"<div>{_blocks(column)}</div>" for column in block.columns)
            return f'<div class="row">{columns}</div>'
        case b.NewPage():
            return "<hr>"
        case b.Signature():
            return f'<p class="signature">{escape(block.label)}</p>'
        case b.Figure():
            caption = f"<figcaption>{escape(block.caption)}</figcaption>" if block.caption else ""
            return (
                f'<figure>{caption}<svg role="img" aria-label="{escape(block.alt)}" '
                f'width="{block.width:g}mm" height="{block.height:g}mm" '
                f'viewBox="0 0 {block.width:g} {block.height:g}" stroke-linejoin="round">'
                f"{''.join(map(_mark, block.marks))}</svg></figure>"
            )


def _table(table: b.Table) -> str:
    def row(cells: Iterable[str], tag: str, urgent: bool = False) -> str:
        tagged = [(tag if cell else "td", escape(cell)) for cell in cells]
        pairs = zip(tagged, table.align, strict=True)
        content = "".join(f'<{t} class="{s}">{cell}</{t}>' for (t, cell), s in pairs)
        return f'<tr class="urgent">{content}</tr>' if urgent else f"<tr>{content}</tr>"

    widths = "".join(
        f'<col style="width:{share / sum(table.shares):.1%}">' for share in table.shares
    )
    body = "\n".join(row(cells, "td", n < table.n_urgent) for n, cells in enumerate(table.rows))
    return f"<table>{widths}<thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody></table>"


def _mark(mark: b.Lines | b.Boxes | b.Label) -> str:
    match mark:
        case b.Lines():
            paths = (" ".join(f"{x:.2f} {y:.2f}" for x, y in path.tolist()) for path in mark.paths)
            dashes = ' stroke-dasharray="{} {}"'.format(*b.DASHES_MM) if mark.dashed else ""
            return (
                f'<path fill="none" stroke="{mark.colour}" stroke-width="{mark.width}"{dashes} '
                f'd="{"".join("M" + path for path in paths)}"/>'
            )
        case b.Boxes():
            boxes = (
                f"M{x:.2f} {y:.2f}h{width:.2f}v{height:.2f}h{-width:.2f}z"
                for x, y, width, height in mark.rows.tolist()
            )
            return f'<path fill="{mark.colour}" opacity="{mark.opacity}" d="{"".join(boxes)}"/>'
        case b.Label():
            return (
                f'<text x="{mark.x:.2f}" y="{mark.y:.2f}" text-anchor="{mark.anchor}" '
                f'fill="{mark.colour}" font-size="{mark.size_pt * _MM_PER_PT:.2f}">'
                f"{escape(mark.text)}</text>"
            )

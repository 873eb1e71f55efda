"""A report as an A4 PDF."""

import io
import threading
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from analysis.report import blocks as b
from analysis.report.lettering import LEFT_OUT, REGULAR, load_fonts, settable
from analysis.support.colours import INK, MUTED
from analysis.support.version import VERSION

_MARGIN = (A4[0] - b.WIDTH_MM * mm) / 2
_SPACE_PT = {"title": (0, 3), "heading": (8, 3), "body": (1, 1), "small": (2, 1), "caution": (9, 6)}
_SPACE_PT["large"] = (1, 2)
_NOTICE = (
    f"{LEFT_OUT} stands for text in a script that this PDF cannot set. "
    "The HTML report shows it in full, and can be printed."
)
# ReportLab's fonts are shared by the whole process, and keep a read position while embedding.
_ONE_AT_A_TIME = threading.Lock()


def render_pdf(report: b.Report) -> bytes:
    """The file."""
    return _build(report, _build(report, None)[1])[0]


def _build(report: b.Report, n_pages: int | None) -> tuple[bytes, int]:
    """While the number of pages is unknown this is a trial, in which figures stay blank."""

    def footer(canvas: Canvas, document: Any) -> None:
        canvas.setFont(REGULAR, b.FONT_PT["small"])
        canvas.setFillColor(HexColor(MUTED))
        canvas.drawString(_MARGIN, 8 * mm, settable(report.footer)[0])
        canvas.drawRightString(A4[0] - _MARGIN, 8 * mm, f"Page {document.page} of {n_pages}")

    with _ONE_AT_A_TIME:
        load_fonts()
        setter, file = _Setter(drawn=n_pages is not None), io.BytesIO()
        story = setter.set_all(report.blocks, b.WIDTH_MM * mm)
        if setter.left_out:
            story.insert(1, setter.text(b.Text(_NOTICE, "caution")))
        frame = platypus.Frame(_MARGIN, 13 * mm, b.WIDTH_MM * mm, A4[1] - 24 * mm, 0, 0, 0, 0)
        document = platypus.BaseDocTemplate(
            file,
            pagesize=A4,
            pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=footer)],
            title=report.title,
            author="",
            subject="",
            creator=f"Fractalbeat {VERSION}",
            lang="en-GB",
            initialFontName=REGULAR,
            printScaling="None",  # The ECG paper is true to scale only at 100 %.
        )
        document.build(story)
        return file.getvalue(), document.page


class _Setter:
    """Turns blocks into flowables, and remembers whether any text had to be left out."""

    def __init__(self, drawn: bool) -> None:
        self.drawn = drawn
        self.left_out = False

    def set_all(self, blocks: Sequence[b.Block], width: float) -> list[Any]:
        return [flowable for block in blocks for flowable in self.set(block, width)]

    def set(self, block: b.Block, width: float) -> list[Any]:
        match block:
            case b.Text():
                return [self.text(block)]
            case b.Figure():
                drawing = _Drawing(block, self.drawn)
                if not block.caption:
                    return [drawing]
                caption = self.paragraph(block.caption, "small")
                return [_grid([[[caption, drawing]]], [width], [], spaceBefore=3)]
            case b.Table():
                return [self.table(block, width)]
            case b.Tiles():
                return [self.tiles(block, width)]
            case b.Columns():
                n, gutter = len(block.columns), b.GUTTER_MM * mm
                each = (width - gutter * (n - 1)) / n
                cells = [
                    cell for column in block.columns for cell in (self.set_all(column, each), [])
                ]
                widths = ([each, gutter] * n)[:-1]
                return [_grid([cells[:-1]], widths, [], spaceBefore=cells[0][0].getSpaceBefore())]
            case b.NewPage():
                return [platypus.PageBreak()]
            case b.Signature():
                rule = platypus.HRFlowable("100%", 0.4, color=HexColor(INK), spaceAfter=1)
                label = self.paragraph(block.label, "small", colour=MUTED)
                return [platypus.Spacer(0, 9 * mm), rule, label]

    def paragraph(
        self, text: str, size: str, lead: str = "", colour: str = INK, **style: Any
    ) -> Any:
        (text, lost), (lead, lost_lead) = settable(text), settable(lead)
        self.left_out |= lost or lost_lead
        points = b.FONT_PT[size]
        style |= {"fontName": REGULAR, "fontSize": points, "leading": points * b.LEADING}
        markup = f"<b>{escape(lead)}</b> {escape(text)}" if lead else escape(text)
        return platypus.Paragraph(markup, ParagraphStyle(size, textColor=HexColor(colour), **style))

    def text(self, block: b.Text) -> Any:
        before, after = _SPACE_PT[block.style]
        style: dict[str, Any] = {"spaceBefore": before, "spaceAfter": after}
        if block.style in ("title", "heading"):
            return self.paragraph("", block.style, block.text, keepWithNext=True, **style)
        if block.style == "caution":
            style |= {"colour": b.CAUTION_INK, "backColor": HexColor(b.CAUTION_TINT)}
            style |= {"borderPadding": 3, "leftIndent": 3, "rightIndent": 3}
        return self.paragraph(block.text, block.style, block.lead, **style)

    def table(self, block: b.Table, width: float) -> Any:
        sides = [TA_RIGHT if side == "r" else TA_LEFT for side in block.align]
        head = [
            self.paragraph("", "body", text, alignment=side)
            for text, side in zip(block.header, sides, strict=True)
        ]
        inks = [b.URGENT_INK if n < block.n_urgent else INK for n in range(len(block.rows))]
        rows = [
            [
                self.paragraph(t, "body", "", ink, alignment=s)
                for t, s in zip(row, sides, strict=True)
            ]
            for row, ink in zip(block.rows, inks, strict=True)
        ]
        style = [
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, HexColor(INK)),
            ("LINEBELOW", (0, 1), (-1, -1), 0.25, HexColor(b.RULE)),
            *_padding(1, 3),
        ]
        if block.n_urgent:
            style.append(("BACKGROUND", (0, 1), (-1, block.n_urgent), HexColor(b.URGENT_TINT)))
        widths = [width * share / sum(block.shares) for share in block.shares]
        return _grid([head, *rows], widths, style, repeatRows=1, spaceBefore=2)

    def tiles(self, block: b.Tiles, width: float) -> Any:
        cells = [
            [self.paragraph(label, "small", colour=MUTED), self.paragraph("", "tile", value)]
            for label, value in block.items
        ]
        style = [
            ("BACKGROUND", (0, 0), (-1, -1), HexColor(b.TINT)),
            ("INNERGRID", (0, 0), (-1, -1), 3, HexColor("#ffffff")),
            *_padding(5, 7),
        ]
        return _grid([cells], [width / len(cells)] * len(cells), style, spaceBefore=6, spaceAfter=6)


def _padding(down: float, across: float) -> list[Any]:
    sides = {"TOP": down, "BOTTOM": down, "LEFT": across, "RIGHT": across}
    return [(f"{side}PADDING", (0, 0), (-1, -1), points) for side, points in sides.items()]


def _grid(rows: list[list[Any]], widths: list[float], style: list[Any], **options: Any) -> Any:
    plain = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), REGULAR)]
    return platypus.Table(rows, widths, style=[*plain, *_padding(0, 0), *style], **options)


class _Drawing(platypus.Flowable):
    def __init__(self, figure: b.Figure, drawn: bool) -> None:
        super().__init__()
        self.marks = figure.marks if drawn else []
        self.width, self.height = figure.width * mm, figure.height * mm

    def draw(self) -> None:
        self.canv.transform(mm, 0, 0, -mm, 0, self.height)
        self.canv.setLineJoin(1)
        for mark in self.marks:
            self.canv.saveState()
            _draw(self.canv, mark)
            self.canv.restoreState()


def _draw(canvas: Canvas, mark: b.Lines | b.Boxes | b.Label) -> None:
    """Paths are written as PDF operators, since a call for each point takes many times longer."""
    colour = HexColor(mark.colour)
    match mark:
        case b.Lines() if mark.paths:
            canvas.setStrokeColor(colour)
            canvas.setLineWidth(mark.width)
            canvas.setDash(list(b.DASHES_MM) if mark.dashed else [])
            for path in mark.paths:
                first, *rest = (f"{x:.2f} {y:.2f}" for x, y in path.tolist())
                canvas.addLiteral(f"{first} m " + "".join(f"{point} l " for point in rest) + "S")
        case b.Boxes() if len(mark.rows):
            canvas.setFillColor(colour, alpha=mark.opacity)
            boxes = ("{:.2f} {:.2f} {:.2f} {:.2f} re ".format(*row) for row in mark.rows.tolist())
            canvas.addLiteral("".join(boxes) + "f")
        case b.Label():
            canvas.transform(1 / mm, 0, 0, -1 / mm, mark.x, mark.y)
            canvas.setFillColor(colour)
            canvas.setFont(REGULAR, mark.size_pt)
            shift = {"start": 0.0, "middle": 0.5, "end": 1.0}[mark.anchor]
            text = settable(mark.text)[0]
            canvas.drawString(-shift * canvas.stringWidth(text), 0, text)

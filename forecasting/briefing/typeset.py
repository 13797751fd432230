"""The pieces that the PDF is set from: text, tables and drawings, as ReportLab flowables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject
from reportlab.platypus import Flowable, Paragraph
from reportlab.platypus import Table as Grid

from forecasting.briefing import fonts
from forecasting.briefing.drawing import ACCENT, INK, MUTED, RULE, WASH, Drawing, Label, Shape
from forecasting.briefing.fonts import BOLD, SANS
from forecasting.scenarios.compare import Table

_ALL = ((0, 0), (-1, -1))
_BARE = [(f"{side}PADDING", *_ALL, 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")] + [("VALIGN", *_ALL, "TOP")]


def grid(cells: list[list[object]], widths: Sequence[float], *style: tuple[object, ...]) -> Grid:
    return Grid(cells, list(widths), style=[*_BARE, ("FONTNAME", *_ALL, SANS), *style])


def write(canvas: Canvas, label: Label) -> None:
    """Draw a label, with y measured upwards."""
    font = BOLD if label.bold else SANS
    shift = {"start": 0, "middle": 0.5, "end": 1}[label.anchor] * fonts.width(label.text, label.size, font)
    canvas.saveState()
    canvas.translate(label.x, label.y)
    canvas.rotate(90 * label.upright)
    canvas.setFillColor(label.colour)
    text = canvas.beginText(-shift, 0)
    for name, piece in fonts.runs(label.text, font):
        text.setFont(name, label.size)
        text.textOut(piece)
    canvas.drawText(text)
    canvas.restoreState()


class Picture(Flowable):
    def __init__(self, drawing: Drawing) -> None:
        super().__init__()
        self.drawing, self.width, self.height = drawing, drawing.width, drawing.height

    def draw(self) -> None:
        canvas = self.canv
        canvas.setLineJoin(1)
        for shape in self.drawing.shapes:
            canvas.saveState()
            if shape.fill:
                canvas.setFillColor(shape.fill, shape.opacity)
            if shape.stroke:
                canvas.setStrokeColor(shape.stroke)
                canvas.setLineWidth(shape.width)
                canvas.setDash(list(shape.dash))
            canvas.drawPath(self._path(shape), stroke=bool(shape.stroke), fill=bool(shape.fill))
            canvas.restoreState()
        for label in self.drawing.labels:
            write(canvas, Label(**vars(label) | {"y": self.height - label.y}))

    def _path(self, shape: Shape) -> PDFPathObject:
        """Written as PDF operators, since a `lineTo` for each point of a county map takes seconds."""
        code = ["n"]
        for part in filter(len, shape.parts):
            points = (part.round(2) * [1, -1] + [0, self.height]).ravel().tolist()
            operators = "%.2f %.2f m" + " %.2f %.2f l" * (len(part) - 1) + " h" * bool(shape.fill)
            code.append(operators % tuple(points))
        return PDFPathObject(code)


@dataclass(frozen=True)
class Type:
    """Sets text at `scale` times its usual size."""

    scale: float = 1.0

    def text(self, words: str, size: float = 8.4, font: str = SANS, colour: str = INK, **style: Any) -> Paragraph:
        """Users' text stays text. A new line is a new line."""
        lines = [
            "".join(
                escape(piece) if name == font else f'<font name="{name}">{escape(piece)}</font>'
                for name, piece in fonts.runs(line, font)
            )
            for line in words.split("\n")
        ]
        size *= self.scale
        look = {"fontName": fonts.load(font).fontName, "fontSize": size, "leading": (1.4 if size < 10 else 1.3) * size}
        return Paragraph("<br/>".join(lines), ParagraphStyle("", textColor=colour, **look | style))

    def heading(self, words: str) -> Paragraph:
        return self.text(words, 9.2, BOLD, ACCENT, spaceBefore=12 * self.scale**2, spaceAfter=4 * self.scale)

    def small(self, words: str) -> Paragraph:
        return self.text(words, 6.8, colour=MUTED, spaceBefore=4)

    def bullets(self, sentences: Sequence[str], size: float = 8.4) -> list[Paragraph]:
        look: dict[str, Any] = {
            "leftIndent": 10,
            "bulletFontName": SANS,
            "bulletFontSize": size * self.scale,
            "bulletColor": ACCENT,
        }
        return [self.text(sentence, size, bulletText="•", spaceBefore=2, **look) for sentence in sentences]

    def cards(self, figures: Sequence[tuple[str, str, str]], width: float) -> Grid:
        room = width / len(figures)
        size = min(13.5, *((room - 18) / fonts.width(value, self.scale, BOLD) for _, value, _ in figures))
        cells = [
            [self.text(label, 7.2 / max(self.scale, 1), colour=MUTED) for label, _, _ in figures],
            [self.text(value, size, BOLD) for _, value, _ in figures],
            [self.text(detail, 6.5 / max(self.scale, 1), colour=MUTED) for _, _, detail in figures],
        ]
        style = [("LINEBEFORE", *_ALL, 1.5, RULE), ("LEFTPADDING", *_ALL, 7), ("RIGHTPADDING", *_ALL, 3)]
        made = grid(cells, [room] * len(figures), *style)
        made.spaceBefore = 11 * self.scale
        return made

    def table(self, table: Table, widths: Sequence[float], names: int, marked: Sequence[int]) -> Grid:
        """Columns up to `names` are set left, and numbers right. The rows `marked` stand out."""

        def side(column: int) -> int:
            return 0 if column <= names else 2

        cells: list[list[object]] = [
            [self.text(words, 6.8, BOLD, MUTED, alignment=side(at)) for at, words in enumerate(table.header)]
        ]
        for number, row in enumerate(table.rows):
            cells.append(
                [
                    [self.text(cell.text, 7.8, BOLD if number in marked and at == names else SANS, alignment=side(at))]
                    + [self.text(cell.detail, 6.3, colour=MUTED, alignment=side(at))] * bool(cell.detail)
                    for at, cell in enumerate(row)
                ]
            )
        style: list[tuple[object, ...]] = [("BACKGROUND", (0, row + 1), (-1, row + 1), WASH) for row in marked]
        style += [(f"{edge}PADDING", *_ALL, 2 * self.scale**2) for edge in ("TOP", "BOTTOM")]
        style += [(f"{edge}PADDING", *_ALL, 3) for edge in ("LEFT", "RIGHT")]
        style += [("LINEBELOW", *_ALL, 0.4, RULE), ("LINEBELOW", (0, 0), (-1, 0), 0.7, MUTED)]
        return grid(cells, widths, *style, ("VALIGN", (0, 0), (-1, 0), "BOTTOM"))

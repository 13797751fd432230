"""Reading a briefing's files back, with libraries that did not write them."""

import html
import io
import re

import openpyxl
import pypdf


def squeezed(text):
    """Without white space, which each format breaks in its own way."""
    return "".join(text.split())


def pdf_pages(content):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def html_text(content):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", content.decode(), flags=re.DOTALL))


def html_command(content):
    return html.unescape(re.search(r'<pre id="command">(.*)</pre>', content.decode())[1])


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def rows(sheet):
    header, *rest = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rest]

"""The answers and tables of a page, as a reader sees them."""

import re
from html.parser import HTMLParser

from stanchion import report
from stanchion.report.blocks import Answer
from stanchion.report.presenting import present


class _Tables(HTMLParser):
    def __init__(self):
        super().__init__()
        self.rows, self.inside = [], False

    def handle_starttag(self, tag, _):
        if tag == "table":
            self.rows.append([])
        elif tag == "tr":
            self.rows[-1].append([])
        elif tag in ("td", "th"):
            self.rows[-1][-1].append("")
            self.inside = True

    def handle_endtag(self, tag):
        self.inside &= tag not in ("td", "th")

    def handle_data(self, data):
        if self.inside:
            self.rows[-1][-1][-1] += data


def cells(result, folder):
    """Each cell by its row's first cell and its column's head; the first table that has it wins."""
    report.html(result, folder / "page.html")
    tables = _Tables()
    tables.feed((folder / "page.html").read_text("utf-8"))
    found = {}
    for heads, *rows in reversed(tables.rows):
        for row in rows:
            found |= {(row[0], head): _value(text) for head, text in zip(heads, row, strict=True)}
    return found


def _value(text):
    try:
        return float(text.replace(",", ""))
    except ValueError:
        return text


def said(result, role=None, labels=None):
    """The answers of a result's view as one text: all of them, or those of one role."""
    answers = [block for block in present(result, labels) if isinstance(block, Answer)]
    return " ".join(answer.text for answer in answers if role in (None, answer.role))


def numbers(text):
    """The numbers in a sentence, in order."""
    found = re.findall(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?", text)
    return [float(number.replace(",", "")) for number in found]


def check_first_screen(page):
    """A page opens with a result, has no figure twice, and is small."""
    assert re.search(r'</h1>\s*<dl class="answers">\s*<div class="result">', page)
    assert 'class="note repeat"' not in page
    assert len(page.encode()) < 2e6

"""The tables of a page, as a reader sees them."""

from html.parser import HTMLParser

from stanchion import report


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

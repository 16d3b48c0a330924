"""Reads a report as a browser would, and a plot as its artists."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

from daq import study
from daq.report import render_report
from daq.report.figures import drawn
from daq.report.plots import analysis_plots
from daq.study import sources
from daq.tables import TableOptions

AWKWARD = ["<b>", "=1+1", "$x$", "_a", "0010", "Образец"]
SVG = "data:image/svg+xml;base64,"

# One cell of ten units. The two survivors leave before later failures.
CENSORED = "time_h,status\n" + "".join(
    f"{time_h},{'survived' if time_h in (30, 60) else 'failed'}\n" for time_h in range(10, 101, 10)
)
THREE_OVENS = """time_h,status,count,temperature_c
1000,survived,8,125
520,failed,1,175
700,failed,1,175
910,failed,1,175
1000,survived,2,175
130,failed,1,200
210,failed,1,200
260,failed,1,200
400,failed,1,200
"""


class Page(HTMLParser):
    """`texts` pairs each piece of text with the tag that it stands in."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.texts, self.rows = html, [], [], []
        self._in_row = False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "tr":
            self._in_row = True
            self.rows.append([])

    def handle_endtag(self, tag):
        self._in_row &= tag != "tr"

    def handle_data(self, data):
        if text := data.strip():
            self.texts.append((self.tags[-1][0], text))
            if self._in_row:
                self.rows[-1].append(text)

    def within(self, *tags):
        return [text for tag, text in self.texts if tag in tags]

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)

    @property
    def text(self):
        return " ".join(text for tag, text in self.texts if tag != "style")

    @property
    def images(self):
        """Each plot's SVG, by its title."""
        found = (attrs for tag, attrs in self.tags if tag == "img")
        return {a["alt"]: base64.b64decode(a["src"].removeprefix(SVG)).decode() for a in found}


def svg_texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def studied(*paths, **options):
    return study.analyze(*sources.load(paths, study.StudyOptions(**options), TableOptions()))


def saved(folder, text, name="lives.csv"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return folder / name


def reported(*paths, **options):
    runs = [path for path in paths if path.suffix == ".run"]
    return Page(render_report(studied(*paths, **options), runs))


def axes_of(plot):
    with drawn(plot.draw) as figure:
        return figure.axes


def plotted(result, name):
    """Return the first axes of the first fit's plot of that name."""
    (plot,) = (p for p in analysis_plots(result.analyses[0], result) if p.name == name)
    return axes_of(plot)[0]


def points(axes, gid):
    """Return the x and y of each line that plays this part."""
    return [line.get_xydata().T for line in axes.lines if line.get_gid() == gid]

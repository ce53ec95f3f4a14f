"""A prepared chart as a native PowerPoint chart."""

from typing import Any

from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE, MSO_THEME_COLOR
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from pgfum_engine.core.words.numbers import visible
from pgfum_engine.reports.bar_charts import BarChart, Form, Series

KINDS = {
    Form.BARS: XL_CHART_TYPE.BAR_CLUSTERED,
    Form.COLUMNS: XL_CHART_TYPE.COLUMN_CLUSTERED,
    Form.LINES: XL_CHART_TYPE.LINE,
}
_POINTS = 14
_LABELS_ALONG_A_LINE = 6


def tabulate(bar_chart: BarChart) -> CategoryChartData:
    """Return the chart's own sheet. The space keeps it from running a name that starts with "=", or linking one."""
    data = CategoryChartData()
    data.categories = [" " + visible(name) for name in bar_chart.categories]
    for series in bar_chart.series:
        data.add_series(" " + visible(series.name), series.values)
    return data


def _paint(target: Any, colour: str | None) -> None:
    """Without a colour, the template's first accent is taken."""
    if colour:
        target.rgb = RGBColor.from_string(colour[1:].upper())
    else:
        target.theme_color = MSO_THEME_COLOR.ACCENT_1


def style_chart(chart: Any, bar_chart: BarChart, accent: str | None, ink: RGBColor | None, scale: float) -> None:
    """Give the chart its title, axes and colours.

    `ink` is the colour of its text, and `scale` is the slide's height against the usual one.
    """
    chart.font.size = Pt(round(_POINTS * scale))
    chart.has_title = True
    title = chart.chart_title.text_frame.paragraphs[0].add_run()
    title.text = visible(bar_chart.title)
    title.font.size = chart.font.size
    title.font.bold = True
    chart.has_legend = len(bar_chart.series) > 1
    if chart.has_legend:
        chart.legend.position = XL_LEGEND_POSITION.BOTTOM
        chart.legend.include_in_layout = False

    is_bars = bar_chart.form is Form.BARS
    axis = chart.value_axis
    axis.visible = not is_bars
    axis.has_major_gridlines = False
    axis.tick_labels.number_format = bar_chart.number_format
    axis.tick_labels.number_format_is_linked = False
    axis.minimum_scale = 0
    if is_bars:  # The labels need room beside the longest bar.
        axis.maximum_scale = 1.3 * bar_chart.top
    chart.category_axis.reverse_order = is_bars
    chart.category_axis.major_tick_mark = XL_TICK_MARK.NONE

    plot = chart.plots[0]
    for drawn, series in zip(plot.series, bar_chart.series, strict=True):
        if bar_chart.form is Form.LINES:
            _style_line(drawn, series, accent)
        else:
            plot.gap_width = 45
            _style_bars(drawn, series, bar_chart, accent)
    if ink:
        labels = [each.data_labels for each in plot.series] if is_bars else []
        for text in (chart, title, *labels):
            text.font.color.rgb = ink
    if bar_chart.form is Form.LINES:
        every = max(len(bar_chart.categories) // _LABELS_ALONG_A_LINE, 1)
        offset = chart.category_axis._element.xpath("c:lblOffset")[0]
        offset.addnext(parse_xml(f'<c:tickLblSkip {nsdecls("c")} val="{every}"/>'))


def _style_line(drawn: Any, series: Series, accent: str | None) -> None:
    drawn.smooth = False
    drawn.marker.style = XL_MARKER_STYLE.NONE
    line = drawn.format.line
    line.width = Pt(1.5 if series.is_dashed else 3)
    line.dash_style = MSO_LINE.DASH if series.is_dashed else MSO_LINE.SOLID
    _paint(line.color, series.colours[0] or accent)


def _style_bars(drawn: Any, series: Series, bar_chart: BarChart, accent: str | None) -> None:
    for target, colour in [(drawn, series.colours[0]), *zip(drawn.points, series.colours, strict=True)]:
        target.format.fill.solid()
        _paint(target.format.fill.fore_color, colour or accent)
    labels = drawn.data_labels
    labels.show_value = bar_chart.form is Form.BARS
    labels.number_format = bar_chart.number_format
    labels.number_format_is_linked = False
    labels.font.bold = True
    labels._element.xpath("c:txPr/a:bodyPr")[0].set("wrap", "none")

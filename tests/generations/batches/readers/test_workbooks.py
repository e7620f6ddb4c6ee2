"""The same sheets in XLSX, XLS and ODS."""

import datetime
import io
from html import escape

import openpyxl
import pytest
import xlwt

from generations.batches.readers.tables import MAX_ROWS, read_table
from generations.media.errors import FileTooLarge, UnusableFile
from tests.support.pictures import archive

# Each writer takes rows, the lines to hide, and merges as (top, bottom, left, right) from 1.


def xlsx(rows, hidden=(), merges=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    for top, bottom, left, right in merges:
        book.active.merge_cells(None, top, left, bottom, right)
    book.save(saved)
    return saved.getvalue()


def xls(rows, hidden=(), merges=()):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for top, bottom, left, right in merges:
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    for index, row in enumerate(rows):
        sheet.row(index).hidden = index + 1 in hidden
        for column, value in enumerate(row):
            if value == "#REF!":
                sheet.row(index).set_cell_error(column, value)
            elif isinstance(value, datetime.time):
                sheet.write(index, column, value, xlwt.easyxf(num_format_str="h:mm"))
            elif value is not None:
                sheet.write(index, column, value)
    book.save(saved)
    return saved.getvalue()


def ods(rows, hidden=(), merges=()):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" '
        f'table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merges
    }

    def cell(value, span):
        if isinstance(value, datetime.time):
            span += f' office:value-type="time" office:time-value="{value:PT%HH%MM%SS}"'
        elif isinstance(value, int | float):
            span += f' office:value-type="float" office:value="{value}"'
        text = "" if value is None else f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell {span}>{text}</table:table-cell>"

    return ods_of(
        "<table:table>"
        + "".join(
            f'<table:table-row table:visibility="{"filter" if line in hidden else "visible"}">'
            + "".join(cell(value, spans.get((line, n), "")) for n, value in enumerate(row, 1))
            + "</table:table-row>"
            for line, row in enumerate(rows, 1)
        )
        + "</table:table>"
    )


def ods_of(body):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = f"<office:document-content {spaces}>{body}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "content.xml": content})


@pytest.fixture(params=[xlsx, xls, ods])
def read(request):
    return lambda *rows, **layout: read_table(request.param(rows, **layout), "plan")


def prompts(table):
    return [row.prompt for row in table.rows]


def test_values_come_as_they_were_typed(read):
    table = read(["Prompt", "ratio", "seed", "cfg"], ["café", datetime.time(16, 9), 42, 7.5])
    assert table.rows[0].cells == {"ratio": "16:9", "seed": "42", "cfg": "7.5"}
    assert (prompts(table), table.notes) == (["café"], [])


def test_hidden_rows_are_left_out_and_counted(read):
    table = read(["prompt"], ["a"], ["b"], [None], ["c"], hidden=[2, 4, 5])
    assert [(row.line, row.prompt) for row in table.rows] == [(3, "b")]
    assert "2 hidden rows were left out" in table.notes[0]


def test_a_sheet_with_every_row_hidden_says_so(read):
    with pytest.raises(UnusableFile, match="1 hidden row was left out"):
        read(["prompt"], ["a"], hidden=[2])


def test_a_lone_column_of_something_else_is_no_list_of_prompts(read):
    with pytest.raises(UnusableFile, match="No column is headed"):
        read(["Seed"], [1], [2])


def test_a_merged_cell_applies_to_its_rows_even_from_a_hidden_one(read):
    rows = ["prompt", "model", "seed"], ["a", "flux", 1], ["b", None, 2], [None, None, 3], ["c"]
    table = read(*rows, hidden=[2], merges=[(2, 4, 2, 2), (3, 4, 1, 1)])
    found = [(row.prompt, row.model, row.cells["seed"]) for row in table.rows]
    assert found == [("b", "flux", "2"), ("b", "flux", "3"), ("c", "", "")]


def test_a_tall_row_is_one_prompt_and_a_tall_header_is_none(read):
    rows = ["prompt", "size"], [None, "width", "height"], ["a", 512, 768], [None], ["b"]
    table = read(*rows, merges=[(1, 2, 1, 1), (1, 1, 2, 3), (3, 4, 1, 1)])
    assert (prompts(table), table.columns) == (["a", "b"], ["width", "height"])


@pytest.mark.parametrize("header", [["prompt", "seed"], ["prompt"]])
def test_a_title_merged_across_the_table_is_no_prompt(read, header):
    table = read(header, ["WINTER"], ["a"], ["SUMMER"], ["b"], merges=[(2, 2, 1, 2), (4, 4, 1, 2)])
    assert prompts(table) == ["a", "b"]
    assert "2 titles" in table.notes[0]


def test_a_column_widened_by_merging_holds_prompts(read):
    merges = [(line, line, 1, 2) for line in (1, 2, 3)]
    table = read(["prompt", None, "seed"], ["a", None, 1], ["b"], merges=merges)
    assert prompts(table) == ["a", "b"]


def test_an_error_in_any_cell_is_its_rows_error(read):
    table = read(["prompt", "style"], ["a"], ["#REF!"], ["b", "#REF!"])
    assert [row.error[:7] for row in table.rows] == ["", "The pro", "“style”"]
    assert "#REF!" in table.rows[2].error


def test_a_number_past_fifteen_digits_shows_that_it_was_rounded(read):
    table = read(["prompt", "seed"], ["a", 1234567890123450], ["b", 123456789012345])
    assert [row.cells["seed"] for row in table.rows] == ["1.23456789012345E+15", "123456789012345"]


def repeated(text, times, visibility="visible"):
    return (
        f'<table:table-row table:number-rows-repeated="{times}" table:visibility="{visibility}">'
        f"<table:table-cell><text:p>{text}</text:p></table:table-cell>"
        '<table:table-cell table:number-columns-repeated="16383"/></table:table-row>'
    )


def test_ods_repeats_spaces_comments_and_hidden_sheets():
    comment = "</text:p><office:annotation><text:p>Check</text:p></office:annotation><text:p>"
    data = ods_of(
        '<style:style style:name="off"><style:table-properties table:display="false"/>'
        f'</style:style><table:table table:style-name="off">{repeated("old", 1)}</table:table>'
        "<table:table>"
        + repeated("done", MAX_ROWS + 100, "collapse")
        + repeated(f'a<text:s text:c="2"/><text:span>fox</text:span>{comment}at dusk', 2)
        + repeated("", 1_000_000)
        + "</table:table>"
    )
    assert prompts(read_table(data, "a.ods")) == ["a  fox\nat dusk"] * 2


@pytest.mark.parametrize("visibility", ["visible", "filter"])
def test_endless_repeats_are_refused(visibility):
    with pytest.raises(FileTooLarge):
        read_table(ods_of(f"<table:table>{repeated('a', 10**9, visibility)}</table:table>"), "a")

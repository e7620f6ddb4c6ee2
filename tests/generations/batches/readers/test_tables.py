import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from generations.batches.readers.tables import MAX_BYTES, MAX_ROWS, Row, read_list, read_table
from generations.media.errors import FileTooLarge, UnusableFile
from tests.support.pictures import archive


def prompts(table):
    return [row.prompt for row in table.rows]


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["a.csv", "A.TSV", "a.txt", "a.xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        'prompt,model,seed\n"a cat, sitting",flux,42\n',
        "sep=;\r\nPrompt;Model;seed\r\na cat, sitting;flux;42,0\r\n",
        "Prompts\t\t\n\n\tseed\t PROMPT \tModel\n\t\t\t\n\t42.0\ta cat, sitting\tflux\t",
        '"model", "Prompt (required)", "seed"\r"flux", "a cat, sitting", "42"\r',
    ],
)
def test_any_separator_layout_and_extension(text, name):
    (row,) = read_table(text.encode(), name).rows
    assert (row.prompt, row.model, row.cells) == ("a cat, sitting", "flux", {"seed": "42"})


@pytest.mark.parametrize(
    ("encoding", "prompt"),
    [
        *((name, "café 猫") for name in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        ("cp1252", "Größe “x” – café"),
        ("mac_roman", "café crème à Noël"),
        ("cp1250", "żółta łódź na plaży"),
        ("cp1251", "Красный дом у моря"),
        ("cp932", "夕暮れの東京タワーと猫"),
    ],
)
def test_any_encoding_and_a_guess_is_told(encoding, prompt):
    table = read_table(f"prompt\r\n{prompt}\r\n".encode(encoding), "a.csv")
    assert prompts(table) == [prompt]
    assert bool(table.notes) != encoding.startswith("utf")


def test_a_chosen_encoding_replaces_the_guess():
    table = read_table("čaj".encode("cp1250"), "a.txt", encoding="cp1250")
    assert (prompts(table), table.notes) == (["čaj"], [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('prompt\tn\n"G O" in paint\t1\n"open\t2\n"hi"\t3\n', ['"G O" in paint', '"open', '"hi"']),
        ('prompt\tn\n"""G O"" in paint"\t1\n"a\nb"\t2\n', ['"G O" in paint', "a\nb"]),
        ('prompt\na cat, sitting\n"a dog, running"\n', ["a cat, sitting", "a dog, running"]),
        ('a cat, sitting\n"a dog, running"\n', ["a cat, sitting", "a dog, running"]),
        ("1;a red cat\n2;a dog\n", ["a red cat", "a dog"]),
        ("```csv\nprompt,n\na cat,1\n```\n", ["a cat"]),
        ("prompt,n\na cat,1\nTotal,1\n", ["a cat"]),
        ("id,caption\n1,a cat\n", ["a cat"]),
    ],
)
def test_quotes_commas_and_missing_headers(text, expected):
    assert prompts(read_table(text.encode(), "a.csv")) == expected


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.text('ab ,;\t"\n|é').map(str.strip).filter(bool), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
)
def test_whatever_a_spreadsheet_quotes_comes_back(texts, separator):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows([["prompt", "n"], *([t, 1] for t in texts)])
    assert prompts(read_table(out.getvalue().encode(), "a.csv")) == texts


def test_lines_are_those_of_the_sheet_and_a_shape_is_no_time():
    table = read_table(b'prompt,aspect\n"a\nb",16:09:00\n\nc,4:03 AM,stray\n', "a.csv")
    assert table.rows == [
        Row(2, "a\nb", "", {"aspect": "16:9"}),
        Row(4, "c", "", {"aspect": "4:3"}),
    ]
    assert "line 4" in table.notes[0]


def test_a_workbook_gives_what_was_typed():
    rows = [
        ["Spring"],
        [],
        [None, "Prompt", "ratio", "seed"],
        [None, "a_x000D_\nb", datetime.time(16, 9), 42.0],
        [None, 1984, datetime.timedelta(hours=32, minutes=9), "=1+1"],
    ]
    table = read_table(workbook(Notes=[["Read me"]], Work=rows), "wrong.csv")
    assert table.rows == [
        Row(4, "a\nb", "", {"ratio": "16:9", "seed": "42"}),
        Row(5, "1984", "", {"ratio": "32:9", "seed": ""}),
    ]
    assert "“Work”" in table.notes[1]
    assert "formulas" in table.notes[2]


def test_a_pasted_list_stays_as_typed_and_a_pasted_range_is_a_table():
    lines = ['"a cat", sitting', "sign, prompt, neon", '"OPEN"']
    assert prompts(read_list("\r\n\n".join(lines))) == lines
    assert read_list("prompt\tmodel\na cat\tflux").rows == [Row(2, "a cat", "flux", {})]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "No prompts"),
        (b"prompt,model\n", "No prompts"),
        (b"name,model\nx,y\n", "No column is headed"),
        (b"prompt,Prompt\nx,y\n", "Two columns"),
        ("prompt\n猫猫\n".encode() + b"\xff", "Line 3"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not (valid|text)"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        (b"PK\x03\x04", "damaged"),
        (archive({"content.xml": ""}), "OpenDocument"),
        (archive({"Index/Document.iwa": ""}), "Numbers"),
    ],
    ids=range(10),
)
def test_a_refusal_names_the_cause(data, cause):
    with pytest.raises(UnusableFile, match=cause):
        read_table(data, "a.csv")


def test_limits():
    assert len(read_list("a\n" * MAX_ROWS).rows) == MAX_ROWS
    zip_bomb = archive({"xl/sharedStrings.xml": bytes(5 * MAX_BYTES)})
    for data in (b"a\n" * (MAX_ROWS + 1), b"a" * (MAX_BYTES + 1), zip_bomb):
        with pytest.raises(FileTooLarge):
            read_table(data, "a.csv")


@pytest.mark.parametrize(
    ("text", "name", "numbers"),
    [
        ('prompt,seed\r\n"A fox\r\n\r\nin snow",1\r\n,\r\nA hare,2\r\n', "a.csv", [2, 4]),
        ('sep=;\nprompt;seed\n"A fox\nin snow";1\nA hare;2', "a.csv", [2, 3]),
        ('"A fox\nin snow"\n\nA hare', "a.txt", [1, 3]),
    ],
)
def test_rows_are_numbered_as_a_spreadsheet_shows_them(text, name, numbers):
    assert [row.line for row in read_table(text.encode(), name).rows] == numbers

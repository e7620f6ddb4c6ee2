"""Text as it comes from a spreadsheet, a chat or a program, whether pasted or saved."""

import pytest

from generations.batches.readers.layout import UnclearColumns
from generations.batches.readers.tables import read_list, read_table
from generations.media.errors import UnusableFile

TABLE = "| # | **Prompt** | Shape |\n|--:|:---|---|\n| 1 | a cat | 4:3 |\n| 2 | `a dog` | |\n"
OBJECT = '{\n  "scene": "a pier",\n  "props": ["rope", "net"]\n}'


@pytest.fixture(params=["", "a.txt", "a.csv", "a.md"])
def read(request):
    name = request.param
    return lambda text: read_table(text.encode(), name) if name else read_list(text)


def prompts(table):
    return [row.prompt for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        f"Sure, here is a prompt table:\n\n{TABLE}\nWant more?",
        f"Sure:\n```markdown\n{TABLE}```",
        "Prompt | Shape\n--- | ---\na cat | 4:3\n\n## More\nPrompt | Shape\n-|-\na dog |",
        "| Idea |\n|---|\n| a cat |\n| a dog |",
        "Here you go:\n\n```csv\nprompt,n\na cat,1\na dog,2\n```\nEnjoy!",
        '["a cat", "a dog"]',
        '[\n {"prompt": "a cat", "seed": 1},\n {"prompt": "a dog"}\n]',
        'Done:\n```json\n{"prompts": ["a cat", "a dog"]}\n```',
        '{"prompt": "a cat"}\n{"prompt": "a dog"}\n',
        "SKU,Prompt EN,Ratio\n1,a cat,1:1\n2,a dog,1:1",
        "Final prompt\na cat\na dog",
        "Negative prompt\tPrompt ID\tMidjourney prompt\nblur\tx\ta cat\nblur\ty\ta dog",
        "1.\ta cat\n2.\ta dog",
        "Prompt 1\ta cat in a hat by the sea\nPrompt 2\ta dog on a log in the fog",
    ],
)
def test_only_the_prompts_are_prompts(read, text):
    assert [prompt[:5] for prompt in prompts(read(text))] == ["a cat", "a dog"]


def test_a_cell_with_a_line_break_is_one_prompt(read):
    table = read('a cat\n"a ""big"" dog\n\nat dawn"\nan elk')
    assert [(row.line, row.prompt) for row in table.rows] == [
        (1, "a cat"),
        (2, 'a "big" dog\n\nat dawn'),
        (3, "an elk"),
    ]


def test_markdown_cells_keep_their_bars_and_breaks(read):
    table = read("|prompt|n|\n|-|-|\n|a \\| b<br>c|1|\n|{red|tan} cat|2|\n|x | y|3|")
    assert prompts(table)[:2] == ["a | b\nc", "{red|tan} cat"]
    assert [bool(row.error) for row in table.rows] == [False, False, True]


def test_markdown_and_json_inside_a_cell_stay_there():
    for cell in ("a\n|x|y|\n|-|-|\n|1|2|", "a\n```\nb\n```\nc", OBJECT, f"Draw\n{OBJECT}"):
        quoted = cell.replace('"', '""')
        assert prompts(read_table(f'prompt,n\n"{quoted}",1'.encode(), "a.csv")) == [cell]


def test_json_gives_models_and_options(read):
    text = '{"model": "m", "jobs": [{"prompt": "a", "options": {"seed": 1.2E+9, "hd": true}}]}'
    (row,) = read(text).rows
    assert (row.prompt, row.model, row.cells) == ("a", "m", {"seed": "1.2E+9", "hd": "true"})


def test_an_object_with_no_prompt_is_itself_the_prompt(read):
    assert prompts(read(f"{OBJECT}\n{OBJECT}")) == [OBJECT, OBJECT]


@pytest.mark.parametrize(
    "text",
    [
        '[\n{"prompt": "a"},\n{"prompt": ',
        '[\n{"prompt": "a",}\n]',
        'Here:\n[\n "a",\n "b"\n]',
        '{"prompt": "a"}\n{"prompt": b}',
        "[[1], [2]]",
    ],
)
def test_json_that_cannot_be_read_is_refused_by_name(read, text):
    with pytest.raises(UnusableFile, match="JSON"):
        read(text)


@pytest.mark.parametrize(
    "first",
    [
        "[cat|dog] at home",
        "{red|tan} cat",
        "a prompt reply",
        "writing prompt, ink",
        "#SUMMER",
        "#1!",
    ],
)
def test_a_prompt_that_resembles_something_else_stays_a_prompt(first):
    table = read_list(f"{first}\n---\na dog")
    assert (prompts(table)[0], table.rows[0].error) == (first, "")


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#¿NOMBRE?", "#Н/Д", "Err:502", "#####"])
def test_a_spreadsheets_error_is_no_prompt(read, error):
    for text in (f"a cat\n{error}", f"prompt\tmodel\na cat\t\na dog\t{error}"):
        good, bad = read(text).rows
        assert not good.error
        assert error in bad.error


@pytest.mark.parametrize(
    "text",
    [
        "Prompt EN\tPrompt DE\na cat\teine Katze",
        "Prompt (EN)\tPrompt (DE)\na cat\teine Katze",
        "Motiv\tFormat\neine Katze\t4:3",
        "a cat in a hat\teine Katze mit Hut\na dog\tein Hund",
        "| Scene | Mood |\n|-|-|\n| a cat | calm |",
        '[{"scene": "a cat", "mood": "calm"}]',
    ],
)
def test_unclear_columns_are_asked_about(read, text):
    with pytest.raises(UnclearColumns):
        read(text)


def test_a_decimal_comma_that_splits_a_cell_is_an_error():
    bare, quoted = read_table(b'prompt,cfg\na,7,5\nb,"7,5"', "a.csv").rows
    assert "7,5 is one number" in bare.error
    assert (quoted.error, quoted.cells) == ("", {"cfg": "7.5"})

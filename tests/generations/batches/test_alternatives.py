import pytest

from generations.batches.alternatives import expand


@pytest.mark.parametrize(
    ("prompt", "prompts"),
    [
        ("{red|blue} {car|van}", ["red car", "red van", "blue car", "blue van"]),
        (
            "a { red | {dark|pale} blue } door",
            ["a red door", "a dark blue door", "a pale blue door"],
        ),
        ("{very |}tall", ["very tall", "tall"]),
        ('{"colour": "{red|blue}"}', ['{"colour": "red"}', '{"colour": "blue"}']),
        (r"\{a\|b\} {c\|d|e} C:\new", [r"{a|b} c|d C:\new", r"{a|b} e C:\new"]),
        ("a | b } {} {c|d", ["a | b } {} {c|d"]),
        ("", [""]),
        ('{"sign": "IN | OUT", "a": {"b": "x|y"}}', ['{"sign": "IN | OUT", "a": {"b": "x|y"}}']),
        ('{sign: "IN | OUT"}', ['{sign: "IN | OUT"}']),
        ('{"IN"|"OUT"}', ['"IN"', '"OUT"']),
        ("a {0.7::red| 2 :: tan|0::blue|grey} cat", ["a red cat", "a tan cat", "a grey cat"]),
        ("{16:9|sky::2}", ["16:9", "sky::2"]),
    ],
)
def test_expands(prompt, prompts):
    assert expand(prompt, limit=4) == prompts


@pytest.mark.parametrize("prompt", ["{2$$a|b|c}", "{1-2$$ and $$a|b}", "{2$$__colours__}"])
def test_a_count_is_refused(prompt):
    with pytest.raises(ValueError, match="several choices at once"):
        expand(prompt, limit=8)


@pytest.mark.parametrize(
    ("prompt", "cause"),
    [("{a|b|c}" * 2, "make 9 prompts"), ("{a|b}" * 5000, "over a billion"), ("{" * 5000, "nested")],
    ids=range(3),
)
def test_too_many_are_refused_before_any_is_made(prompt, cause):
    with pytest.raises(ValueError, match=cause):
        expand(prompt, limit=8)

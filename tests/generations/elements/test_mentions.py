import unicodedata

import pytest

from generations.lifecycle.elements.mentions import Names, fold

NAMES = [
    *("Zoë", "Zoë at home", "example", "Straße", "Işık", "İpek", "Ζωής", "Маша", "ゾエ", "猫"),
    *("미나", "R2-D2", "O'Brien", "C++", "राम", "سارة", "🦊"),
]
KEYS = {fold(name): name for name in NAMES}


def read(prompt):
    """The prompt with each name in brackets, and each unknown word after a question mark."""
    for mention in reversed(Names(KEYS).find(prompt)):
        typed = prompt[mention.start + 1 : mention.end]
        shown = f"[{KEYS[mention.key]}]" if mention.key else f"?{typed}"
        prompt = prompt[: mention.start] + shown + prompt[mention.end :]
    return prompt


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_found_in_any_case_and_form(name):
    for spelling in (name, name.upper(), name.lower(), name.casefold(), name.swapcase()):
        for form in ("NFC", "NFD"):
            typed = unicodedata.normalize(form, spelling)
            assert read(f"a @{typed}, b") == f"a [{name}], b"


@pytest.mark.parametrize(
    ("prompt", "expected"),
    [
        ("@IŞIK @ipek @ΖΩΗΣ @strasse", "[Işık] [İpek] [Ζωής] [Straße]"),
        ("@zoë's hat (@zoë). “@zoë”", "[Zoë]'s hat ([Zoë]). “[Zoë]”"),
        ("@zoë at home @zoë-at_home", "[Zoë at home] [Zoë at home]"),
        ("@zoë at homecoming", "[Zoë] at homecoming"),
        ("@zoë\nat home", "[Zoë]\nat home"),
        ("@zoë@маша/@r2d2,@o\u2019brien", "[Zoë][Маша]/?r2d2,[O'Brien]"),
        ("犬と\uff20ゾエが走る、@猫も@ｿﾞｴ", "犬と[ゾエ]が走る、[猫]も[ゾエ]"),
        ("猫と@Zoëが @미나가", "猫と[Zoë]が [미나]가"),
        ("@ゾエル @미난 @रामा", "?ゾエル ?미난 ?रामा"),
        ("@zoe @zoës @zoë_2", "?zoe ?zoës ?zoë_2"),
        ("The end.@zoë", "The end.[Zoë]"),
    ],
)
def test_where_a_name_begins_and_ends(prompt, expected):
    assert read(prompt) == expected


@pytest.mark.parametrize(
    "prompt",
    [
        "zoe@example.com",
        "zoe\u0308@example",
        "a+@example.com 田中@example.co.jp",
        "@zoë@example.social",
        "https://example.com/@zoë?by=@zoë medium.com/@zoë",
        "2 @ $5, @, @@",
    ],
)
def test_addresses_and_bare_signs_are_left_alone(prompt):
    assert read(prompt) == prompt

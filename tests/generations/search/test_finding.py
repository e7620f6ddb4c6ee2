"""The expected results are written out, so a run on each database shows that they agree."""

import random
import unicodedata

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from generations.lifecycle import actions
from generations.models import Generation
from generations.search import index, query, tables, terms
from generations.search.query import Filters
from tests.support import history

PROMPTS = {
    "fox": "A red fox, asleep in the snow",
    "foxglove": "Foxgloves in a red vase",
    "cafe": "Café crème à Saint-Étienne",
    "apart": unicodedata.normalize("NFD", "Tiếng Việt ở Đà Nẵng"),
    "german": "Die große STRASSE in Łódź",
    "greek": "ΟΔΥΣΣΕΎΣ στη θάλασσα",
    "russian": "Ёжик в ТУМАНЕ",
    "turkish": "İstanbul'da ılık bir akşam",
    "arabic": "قِطَّة صغيرة",
    "hindi": "पहाड़ पर किताब",
    "chinese": "一只红色的狐狸在雪地里",
    "japanese": "東京タワーとガラスの猫",
    "thai": "แมวสีดำนั่งบนหลังคา",
    "korean": "눈밭의 붉은여우",
    "operators": "cats AND dogs NOT birds, c++ (50% off) col:umn",
    "emoji": "party 🎉🦊 *** time",
    "attached": "والعصفور يغرد بالحديقة للأطفال",
    "persian": "یک کلید طلایی ۱۴۰۲",
    "hebrew": "כשהַכֶּלֶב רץ מהיער לגנים",
    "joined": "St Patrick’s e-bike on Oʻahu, U.S.A., blue-T-shirt",
    "closed": "Rocknroll wifi sign",
    "singular": "One woman, one puppy, one wolf, one knife, one torch, a new car",
    "long": "Pneumonoultramicroscopic dust",
}
FINDS = {
    "fox": "fox foxglove",
    "f": "fox foxglove",
    "FOXG": "foxglove",
    "red fo": "fox foxglove",
    "snow red": "fox",
    "ox": "",
    '"fox"': "fox",
    '"red fox"': "fox",
    "“fox asleep”": "fox",
    '"fox red"': "",
    '"red fo"': "",
    '"red fo': "fox",
    '"in a" fox': "foxglove",
    "cafe creme": "cafe",
    "CAFÉ": "cafe",
    unicodedata.normalize("NFD", "étienne"): "cafe",
    "saint-eti": "cafe",
    "ｃａｆｅ": "cafe",
    "tiếng da nang": "apart",
    "grosse straße lodz": "german",
    "οδυσσευς": "greek",
    "ΘΑΛΑΣ": "greek",
    "ежик туман": "russian",
    "istanbul ILIK aksam": "turkish",
    "قطة": "arabic",
    "किता": "hindi",
    "कता": "",
    "狐狸": "chinese",
    "雪": "chinese",
    "狸狐": "",
    "红色 雪地": "chinese",
    "タワー": "japanese",
    "ｶﾞﾗｽ": "japanese",
    "カラス": "",
    "สีดำ": "thai",
    "หลังคา": "thai",
    "หมา": "",
    unicodedata.normalize("NFD", "여우"): "korean",
    "cats AND dogs": "operators",
    "NOT": "operators",
    "fox OR cafe": "",
    "-birds": "operators",
    "c++": "operators",
    "50%": "operators",
    "col:umn": "operators",
    "terms:fox": "",
    "NEAR(red fox)": "",
    "red & !fox:*": "fox",
    "_everything": "",
    "🦊": "emoji",
    "***": "emoji",
    "%": "operators",
    "\\": "",
    "'; --": "",
    "fox\0": "",
    "عصفور حديقة اطفال": "attached",
    "حديقه": "attached",
    "العصفور": "attached",
    "القطة": "arabic",
    "صفور": "",
    "كليد طلايي 1402": "persian",
    "כלב יער": "hebrew",
    "הכלב גן": "hebrew",
    "patricks ebike": "joined",
    "patrick's e-bike": "joined",
    "Patrick´s bike": "joined",
    "oahu usa tshirt": "joined",
    "o'ahu": "joined",
    "ebikes": "joined",
    '"shirt patricks"': "",
    "rock'n'roll wi-fi": "closed",
    "women puppies wolves knives torches cars": "singular",
    "foxes": "fox",
    '"foxes"': "",
    "cares": "",
    "news": "",
    "pneumonoultram": "long",
    "pneumonoultrax": "",
    '"pneumonoultra"': "",
}


@pytest.fixture
def member(django_user_model):
    return django_user_model.objects.create_user("ada")


def prompts(member, q, **filters):
    pages = query.everything(member, Filters(q=q, **filters))
    return [generation.prompt for page in pages for generation in page]


def test_each_query_finds_exactly_its_prompts(member):
    names = {history.made(member, prompt).prompt: name for name, prompt in PROMPTS.items()}
    found = {q: " ".join(names[prompt] for prompt in prompts(member, q)[::-1]) for q in FINDS}
    assert found == FINDS


def test_a_model_or_an_author_is_found_by_name(member):
    zoe = type(member).objects.create_user("zk", name="Zoë Kraft")
    history.made(zoe, "heron", using=history.model("kyma/nano-banana-2"))
    history.made(zoe, "otter", using=history.model("kyma/flux-redux"))
    history.made(zoe, "secret", private=True)
    history.made(member, "red banana for Zoe", using=history.model("flora/flux-2"))
    expected = {
        "zoe": ["red banana for Zoe", "otter", "heron"],
        "kraft heron": ["heron"],
        "zk flux": ["otter"],
        "Nano Banana 2": ["heron"],
        '"flux 2"': ["red banana for Zoe"],
        "kyma/flux-redux": ["otter"],
        "banana": ["red banana for Zoe"],
        "red": ["red banana for Zoe"],
        "2": [],
    }
    assert {q: prompts(member, q) for q in expected} == expected
    zoe.name = "Zoë Lund"
    zoe.save()
    assert (prompts(member, "lund"), prompts(member, "kraft")) == (["otter", "heron"], [])


def test_an_index_that_was_filled_halfway_is_completed(member):
    made = [history.made(member, f"e-bike {n}") for n in range(3)]
    tables.run(f"DELETE FROM generations_search WHERE {tables.table().key} > %s", [made[0].pk])
    assert prompts(member, "ebike") == ["e-bike 0"]
    index.catch_up()
    assert prompts(member, "ebike") == ["e-bike 2", "e-bike 1", "e-bike 0"]


@settings(
    derandomize=True,
    max_examples=40,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1))
def test_any_prompt_is_found_by_its_own_text(member, prompt):
    generation = history.made(member, prompt)
    assert query.page(member, Filters(q=prompt), limit=1).items == [generation]


def test_the_end_of_the_longest_prompts_is_found(member):
    chance = random.Random(1)
    gothic = [chr(code) for code in range(0x10330, 0x10340)]
    crowded = " ".join("".join(chance.choices(gothic, k=12)) for _ in range(2400))
    assert terms.of_prompt(crowded)[1] == terms.EVERYTHING
    for start in (crowded, "猫" * 31_000, "a" * 31_000):
        history.made(member, f"{start} last words")
    assert len(prompts(member, '"last words"')) == 3
    assert len(prompts(member, crowded)) == 1
    assert prompts(member, "absent") == []


def test_paging_misses_nothing_across_crowded_and_empty_stretches(member, monkeypatch):
    monkeypatch.setattr(tables.PostgreSQL, "_BLOCKS", (4, 64, 1024))
    monkeypatch.setattr(tables.PostgreSQL, "_CROWDED", 10)
    other, using = type(member).objects.create_user("bo"), history.model()
    ids = [*range(1, 150), 900, *range(5000, 5060), 40_000, 90_000]
    Generation.objects.bulk_create(
        Generation(pk=pk, author=other, model=using, prompt=f"fox {pk}", private=60 < pk < 5030)
        for pk in ids
    )
    index.rebuild()
    seen, cursor = [], None
    for _ in ids:
        page = query.page(member, Filters(q="fox"), cursor=cursor, limit=7)
        seen += [generation.pk for generation in page.items]
        if not (cursor := page.next):
            break
    assert seen == [pk for pk in reversed(ids) if not 60 < pk < 5030]


def test_the_index_follows_work_from_creation_to_deletion(team):
    generation = team.generate(prompt="A heron")
    assert prompts(team.member, "heron", status="queued") == ["A heron"]
    team.work()
    assert prompts(team.member, "heron", status="queued") == []
    assert prompts(team.member, "heron", status="succeeded") == ["A heron"]
    generation.delete()
    assert tables.run("SELECT 1 FROM generations_search") == []


def test_work_cancelled_in_bulk_is_found_by_its_status(team):
    actions.cancel_unsent([team.generate(prompt="A heron").pk])
    assert prompts(team.member, "heron", status="cancelled") == ["A heron"]

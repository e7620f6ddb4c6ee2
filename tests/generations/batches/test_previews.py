import io
from datetime import timedelta

import openpyxl
from django.urls import reverse
from django.utils import timezone

from generations.batches.columns import Columns
from generations.batches.previews import sweep_previews
from generations.forms import drafts
from generations.forms.references import Attached
from generations.models import BatchFile, BatchPreview, Generation, LedgerEntry
from providers.description import ModelDescription, Option
from providers.models import ProviderModel
from tests.support.batches import hidden, words


def rows(page):
    found = page.context["appraisal"].rows
    return [(row.planned.model, row.planned.prompt, row.planned.options) for row in found]


def prompts(page):
    return [prompt for _, prompt, _ in rows(page)]


def test_a_preview_shows_rows_and_total_and_spends_nothing(batches):
    page = batches.preview(lines="A fox\r\n\r\nA <b>hare</b>", copies="2")
    assert prompts(page) == ["A fox", "A fox", "A <b>hare</b>", "A <b>hare</b>"]
    assert "4 generations $0.12 in all" in words(page)
    assert "<b>hare" not in page.text
    assert not Generation.objects.exists()
    assert not LedgerEntry.objects.exists()


def test_braces_are_alternatives_only_when_asked(batches):
    assert prompts(batches.preview(prompt="A {red|blue} door")) == ["A {red|blue} door"]
    expanded = batches.preview(prompt="A {red|blue} door", alternatives="on")
    assert prompts(expanded) == ["A red door", "A blue door"]


def test_columns_name_models_and_options_and_the_rest_are_ignored(batches, team):
    team.connect("kyma", "flora")
    page = batches.preview(
        file="Prompt,Model,Aspect Ratio,SEED,Output format,Category\n"
        "One,,16:9,7,PNG,Animals\n"
        "Two,recraft v4,1:1,,,\n"
        "Three,FLUX.2 Pro (FLORA),100:99,,,\n"
        "Four,pluragen/20,landscape,3,,\n"
    )
    assert rows(page) == [
        ("pluragen/5", "One", {"aspect_ratio": "16:9", "seed": 7, "output_format": "png"}),
        ("kyma/recraft-v4", "Two", {"size": "1:1"}),
        ("flora/t2i-flux-2-pro", "Three", {"aspect_ratio": "1:1"}),
        ("pluragen/20", "Four", {"aspect_ratio": "16:9"}),
    ]
    assert not page.context["appraisal"].faulty
    assert "Columns ignored, since no model here has such an option: Category." in words(page)
    assert "It has no option “SEED”" in words(page)


def test_a_shape_that_a_model_lacks_becomes_its_nearest_with_a_note(batches):
    page = batches.preview(file="prompt,width,height\nA fox,1700,900\n")
    assert rows(page) == [("pluragen/5", "A fox", {"aspect_ratio": "16:9"})]
    assert "It has no 1700×900, so it gets the nearest: 16:9." in words(page)


def test_errors_are_named_by_line(batches, team):
    team.connect("kyma", "flora")
    ProviderModel.objects.filter(provider="flora").update(own_family="none")
    page = batches.preview(
        file="prompt,model,seed,shape\nGood,,,\nA,nonesuch,,\n"
        "B,FLUX.2 Pro,,\nC,,x,\n,,1,\nD,,,odd\n"
    )
    errors = {row.planned.line: row.error for row in page.context["appraisal"].faulty}
    assert list(errors) == [3, 4, 5, 6, 7]
    assert "No available model is called “nonesuch”" in errors[3]
    assert "flora/t2i-flux-2-pro, kyma/flux-2-pro" in errors[4]
    assert errors[5] == "seed: Enter a whole number."
    assert errors[6] == "Write a prompt."
    assert "“odd” is not a shape" in errors[7]
    assert "1 generation $0.03 in all" in words(page)


def test_a_workbook_is_read(batches):
    book = openpyxl.Workbook()
    for row in (["Prompt", "Seed"], ["A fox", 42.0]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    page = batches.preview(file=saved.getvalue(), name="Plan.XLSX")
    assert rows(page) == [("pluragen/5", "A fox", {"seed": 42})]


def test_numbers_are_read_as_a_spreadsheet_shows_them(batches):
    page = batches.preview(file='prompt,seed\nA,"1,234"\nB,1.234.567\nC,４２\n')
    assert [options["seed"] for *_, options in rows(page)] == [1234, 1234567, 42]


def test_copies_of_a_fixed_seed_take_the_next_seeds(batches):
    page = batches.preview(prompt="A fox", copies="3", **{"option.seed": "10"})
    assert [options["seed"] for *_, options in rows(page)] == [10, 11, 12]
    assert "each copy takes the next seed" in words(page)


def test_rows_that_would_pay_for_the_same_picture_say_so(batches):
    page = batches.preview(file="prompt,seed\nA fox,1\nA fox,2\nA fox,1\n")
    assert "One row repeats an earlier one with the same seed" in words(page)
    assert "The same as line 2" in words(page)


def test_a_file_is_kept_through_an_error_and_read_again_in_another_encoding(batches):
    data = "prompt\nCafé\n".encode("cp1252")
    refused = batches.preview(file=data, copies="many", prompt="Typed earlier")
    assert refused.status_code == 422
    assert all(kept in refused.text for kept in ("prompts.csv", "Typed earlier", 'value="many"'))
    kept = hidden(refused, "kept_file")
    guessed = batches.preview(source="file", **kept)
    assert prompts(guessed) == ["Café"]
    assert "read as Western European" in words(guessed)
    assert prompts(batches.preview(source="file", encoding="cp1251", **kept)) == ["Cafй"]


def test_a_form_that_cannot_be_previewed_says_why(batches):
    for fields, message in [
        ({"prompt": " "}, "Write a prompt."),
        ({"lines": "\n"}, "No prompts were found."),
        ({"source": "file", "kept_file": "\0"}, "Choose a TXT"),
        ({"file": b"%PDF-1.7"}, "This is a PDF."),
        ({"prompt": "A", "copies": "9" * 5000}, "from 1 to 5,000"),
        ({"lines": "A\nB", "copies": "2501"}, "more than 5,000 generations"),
        ({"prompt": "A" * 30_000, "copies": "5000"}, "more than 20,000,000 characters"),
        ({"prompt": "A", "option.seed": "x"}, "Enter a whole number."),
        ({"prompt": "A", "model": "gone/1"}, "There is no model"),
    ]:
        page = batches.preview(**fields)
        assert (page.status_code, BatchPreview.objects.count()) == (422, 0)
        assert message in words(page)


def test_a_nul_in_a_prompt_is_that_rows_error(batches):
    assert "holds a NUL" in words(batches.preview(prompt="A\0fox"))


def test_a_preview_and_its_file_are_their_authors_alone(batches, team, client):
    page = batches.preview(file="prompt\nSecret\n")
    client.force_login(team.add("other"))
    assert client.get(page.context["appraisal"].preview.get_absolute_url()).status_code == 404
    assert "Secret" not in batches.preview(source="file", **hidden(page, "kept_file")).text


def test_a_viewer_cannot_preview(batches, team, client):
    client.force_login(team.add("viewer", role="viewer"))
    assert "can browse but not generate" in words(client.get(reverse("batch_new")))
    assert batches.preview(prompt="A fox").status_code == 403


def test_previews_and_their_files_go_after_a_day(batches):
    batches.preview(file="prompt\nOld\n")
    for table in (BatchPreview, BatchFile):
        table.objects.update(created_at=timezone.now() - timedelta(hours=25))
    new = batches.preview(prompt="New").context["appraisal"].preview
    sweep_previews()
    assert (list(BatchPreview.objects.all()), BatchFile.objects.count()) == ([new], 0)


def test_a_rounded_seed_and_a_formulas_error_cannot_be_started(batches):
    page = batches.preview(file="prompt;seed\nA;1.23457E+11\nB;1,2e+09\n#WERT!;1\nC;1.25E+2")
    errors = [row.error for row in page.context["appraisal"].faulty]
    assert ["rounded this seed" in error for error in errors] == [True, True, False]
    assert [row.planned.options for row in page.context["appraisal"].ready] == [{"seed": 125}]


def test_decimal_commas_are_read_unless_they_could_be_thousands():
    cfg = Option(key="cfg", label="Guidance", type="number", maximum=20)
    other = Option(key="other", label="Other", type="number")
    model = ModelDescription(id="m", name="M", kind="image", options=(cfg, other))
    read = Columns(model, ["cfg", "other"]).read
    assert read({"cfg": "7,125", "other": "1.234,5"}, None).options == {
        "cfg": 7.125,
        "other": 1234.5,
    }
    assert "two ways" in read({"other": "7,125"}, None).errors[0]


def test_the_member_says_which_column_is_which(batches):
    asked = batches.preview(file="Motiv;Zahl;Format\nein Fuchs;7;1,78:1\n")
    assert (asked.status_code, "Say below which column" in words(asked)) == (422, True)
    said = hidden(asked, "kept_file", "columns_of") | {"source": "file", "headed": "on"}
    said |= {"column.0": "prompt", "column.1": "seed", "column.2": "shape"}
    page = batches.preview(**said)
    assert rows(page) == [("pluragen/5", "ein Fuchs", {"seed": 7, "aspect_ratio": "16:9"})]
    assert '<option value="seed" selected>' in page.text
    # What was said of one file's columns does not hold for another's.
    other = batches.preview(file="seed,prompt\n3,a hare", **said)
    assert rows(other) == [("pluragen/5", "a hare", {"seed": 3})]


def test_a_column_can_be_left_out_or_stand_in_for_the_prompts(batches):
    lines = "prompt\tbetter\tseed\na fox\ta red fox\t#N/A"
    said = hidden(batches.preview(lines=lines), "columns_of")
    page = batches.preview(lines=lines, **said, **{"column.1": "prompt", "column.2": "-"})
    assert rows(page) == [("pluragen/5", "a red fox", {})]
    assert not page.context["appraisal"].faulty


def test_the_form_takes_private_from_the_composer_but_not_its_picture(batches, team, client):
    picture = team.upload()
    draft = drafts.Draft("pluragen/20", attached=Attached({"image": [picture.uid]}))
    drafts.remember(team.member, draft)
    page = client.get(reverse("batch_new"), {"private": "on", "model": "pluragen/20"})
    assert picture.uid not in page.text
    assert 'name="private" checked' in page.text


def test_a_list_of_megabytes_comes_back_with_its_error(batches):
    page = batches.preview(lines="A fox " * 500_000 + "and a hare", copies="many")
    assert (page.status_code, "and a hare</textarea>" in page.text) == (422, True)


def test_rows_that_repeat_earlier_work_point_to_it(batches, team, client):
    batches.run(file="prompt,seed\nA fox,1\nA hare,\n", private="on")
    team.work()
    again = "prompt,seed\nA fox,1\nA fox,2\nA hare,\n"
    page = batches.preview(file=again)
    fox = Generation.objects.get(prompt="A fox")
    assert [row.earlier for row in page.context["appraisal"].rows] == [fox, None, None]
    assert "One row repeats earlier work" in words(page)
    assert fox.get_absolute_url() in page.text
    client.force_login(team.add("other"))
    assert "repeats earlier work" not in words(batches.preview(file=again))


def test_square_buys_what_one_to_one_does_except_in_the_providers_own_column(batches, team):
    team.connect("fal")
    file = "prompt,Shape,image_size\nOne,square,\nTwo,1:1,\nThree,,square\n"
    page = batches.preview(model="fal/fal-ai/flux/dev", file=file)
    assert [options["image_size"] for *_, options in rows(page)] == ["square_hd"] * 2 + ["square"]

import io

from django.core.management import call_command

from providers import routing
from providers.catalogue import aliases
from providers.description import family_table, translation
from providers.description import options as option_rules
from providers.models import ProviderModel
from providers.registry import ADAPTERS
from providers.routing import families
from studio.tokens.forms import ModelsField
from tests.support.admin import words

# A family, options under any provider's names, and what each provider that takes them is sent.
CASES = [
    (
        "nano-banana-2",
        {"quality": "2K", "ratio": "16:9"},
        {
            "fal": {"resolution": "2K", "aspect_ratio": "16:9"},
            "gemini": {"imageSize": "2K", "aspectRatio": "16:9"},
            "imaginer": {"quality": "2K", "ratio": "16:9"},
        },
    ),
    (
        "flux-1-dev",
        {"guidance": 4, "output_format": "jpg", "seed": 3},
        {
            "fal": {"guidance_scale": 4, "output_format": "jpeg", "seed": 3},
            "replicate": {"guidance": 4, "output_format": "jpg", "seed": 3},
        },
    ),
    (
        "recraft-v4",
        {"size": "1024x1024"},
        {"imaginer": {"ratio": "1:1"}, "kyma": {"size": "1024x1024"}},
    ),
    ("recraft-v4", {"size": "2048x2048"}, {"kyma": {"size": "2048x2048"}}),
]


def sent(family, given):
    vocabulary = families.vocabulary(family)
    said = {
        r.provider: translation.options_for(r.description, vocabulary, given) for r in family.routes
    }
    return {provider: options for provider, (options, errors) in said.items() if not errors}


def test_every_family_does_one_task_and_its_form_offers_only_what_a_provider_takes(team):
    team.connect(*ADAPTERS)
    listed = [slug for family in family_table.FAMILIES.values() for slug in family.ids.split()]
    assert len(listed) == len(set(listed))
    found = families.among(routing.available_models())
    assert {route.provider for family in found.values() for route in family.routes} == {*ADAPTERS}
    for family in found.values():
        assert len({route.description.task for route in family.routes}) == 1, family.slug
        for option in family.description.options:
            for choice in option.choices if option.type == "choice" else ():
                assert sent(family, {option.key: choice.value}), (family.slug, option.key, choice)
    for key, given, expected in CASES:
        family = found[f"any/{key}"]
        assert sent(family, given) == expected
        for route in (route for route in family.routes if route.provider in expected):
            assert not option_rules.clean(route.description, expected[route.provider])[1]

    kontext = found["any/flux-1-kontext-pro"]
    vocabulary = families.vocabulary(kontext)
    keys = [
        translation.inputs_for(r.description, vocabulary, {"image": "a"}) for r in kontext.routes
    ]
    assert keys == [{"image_url": ["a"]}, {"image": ["a"]}, {"input_image": ["a"]}]


def test_an_admin_corrects_a_family(team, site):
    team.connect("kyma", "imaginer")

    def put(slug, family):
        page = f"/admin/providers/providermodel/{ProviderModel.objects.get(slug=slug).pk}/change/"
        return site.submit(page, "providermodel_form", own_family=family)

    put("kyma/nano-banana-3-flash", "nano-banana-2")
    put("imaginer/nano-banana-2", "none")
    assert [model.slug for model in families.members("nano-banana-2")] == [
        "kyma/nano-banana-3-flash"
    ]
    assert "That family makes image" in words(put("kyma/veo-3-fast", "recraft-v4"))


def test_an_alias_may_stand_for_a_family_and_a_token_gets_its_providers(team):
    team.connect("kyma", "imaginer")
    call_command("addalias", "default", "any/recraft-v4", stdout=io.StringIO())
    assert aliases.resolve("dall-e-3") == aliases.default() == "any/recraft-v4"
    assert aliases.resolve("gpt-image-2") == "any/gpt-image-2"
    assert ModelsField().clean(["default"]) == ["imaginer/recraft-v4", "kyma/recraft-v4"]

import pytest

from generations.lifecycle.elements.placing import NoPlace, Placement
from generations.models import Asset, Blob
from providers.description import LORA_TYPES, Input, ModelDescription

MASK = Input(key="mask", label="", role="mask")


def slot(key, most=1, least=0):
    return Input(key=key, label=key, min=least, max=most)


def placed(slots, own, media_type="image/png", **limits):
    model = ModelDescription(id="m", name="M", kind="image", inputs=slots, **limits)
    placement = Placement(model, own)
    placement.add(Asset(uid="new", blob=Blob(media_type=media_type, size=10)))
    return placement.inputs


@pytest.mark.parametrize(
    ("slots", "own", "expected"),
    [
        ([slot("image", 3)], {"image": ["own"]}, {"image": ["own", "new"]}),
        ([slot("image")], {"image": ["new"]}, {"image": ["new"]}),
        ([slot("start_image"), slot("reference_images", 4)], {}, {"reference_images": ["new"]}),
        ([slot("reference_images", 4), slot("image", least=1)], {}, {"image": ["new"]}),
        (
            [slot("image"), slot("source", 2), MASK],
            {"source": ["own"], "mask": ["m"]},
            {"source": ["own", "new"], "mask": ["m"]},
        ),
    ],
)
def test_a_picture_goes_where_it_is_meant_to(slots, own, expected):
    assert placed(slots, own) == expected


@pytest.mark.parametrize(
    ("slots", "own", "more", "reason"),
    [
        ([], {}, {}, "no reference pictures"),
        ([slot("image"), slot("end_image_url")], {"image": ["own"]}, {}, "one picture at most"),
        ([slot("a", 2), slot("b", 2)], {"a": ["1", "2"]}, {"max_files": 2}, "2 files at most"),
        ([slot("image", 4), MASK], {"mask": ["m"]}, {}, "the picture that the mask is for"),
        ([slot("image")], {}, {"media_type": LORA_TYPES[0]}, "no LoRA"),
    ],
)
def test_a_file_with_no_place_is_refused(slots, own, more, reason):
    with pytest.raises(NoPlace, match=reason):
        placed(slots, own, **more)

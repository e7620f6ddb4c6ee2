from generations.web import placeholders
from tests.support import history


def test_a_model_that_chooses_the_shape_is_expected_to_choose_as_it_last_did(team):
    waits = team.generate()
    assert placeholders.ratios([waits]) == {waits.pk: 1}

    def made(size, by=team.member, **fields):
        history.made(by, blobs=[history.blob(history.png(size))], using=waits.model, **fields)

    made((64, 16))
    made((48, 64))
    # None of these was the model's choice for this member.
    made((96, 54), options={"aspect_ratio": "16:9"})
    made((64, 48), inputs=[team.upload()])
    made((64, 32), by=team.admin)
    assert placeholders.ratios([waits]) == {waits.pk: 0.75}

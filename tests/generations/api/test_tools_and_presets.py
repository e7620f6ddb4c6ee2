from generations.models import Generation
from generations.projects import editing
from tests.support.api import Script, error_of

FRAME = {"left": 4, "top": 0, "width": 20, "height": 10}


def test_a_crop_is_free_at_once_and_stays_with_its_picture(script, team):
    project = editing.create(team.member, "Acme")
    source = team.finish(private=True, project=project.uid).cover.uid
    made = script.send("/api/v1/tools/crop", {"image": source, "frame": FRAME}).json()
    (output,) = made["outputs"]
    assert (output["width"], output["height"], made["cost"]["amount"]) == (20, 10, "0.00")
    assert (made["private"], made["project"]) == (True, project.uid)
    outside = script.send("/api/v1/tools/crop", {"image": source, "frame": FRAME | {"top": -1}})
    assert list(error_of(outside, 422)["fields"]) == ["frame"]
    colleague = Script(team.add("bo"))
    error_of(colleague.send("/api/v1/tools/crop", {"image": source, "frame": FRAME}), 404)


def test_paid_tools_choose_a_model_pay_once_and_keep_to_the_token(script, team):
    team.connect("fal", "openrouter")
    image, limited = team.upload().uid, Script(team.member, allowed_models=["pluragen/20"])
    bodies = {
        "extend": {"image": image, "shape": "16:9", "prompt": "A beach"},
        "describe": {"image": image},
        "improve": {"prompt": "A fox"},
    }
    made = {}
    for tool, body in bodies.items():
        address = f"/api/v1/tools/{tool}"
        assert error_of(limited.send(address, body), 403)["code"] == "model_not_allowed"
        error_of(script.send(address, body | {"model": "pluragen/20"}), 422)
        (made[tool],) = {
            script.send(address, body, **{"Idempotency-Key": tool}).json()["id"] for _ in "12"
        }
    error_of(script.send("/api/v1/tools/extend", bodies["extend"] | {"frame": FRAME}), 422)
    team.work()
    assert Generation.objects.filter(status="succeeded").count() == Generation.objects.count() == 3
    assert script.get(f"/api/v1/generations/{made['improve']}/wording").json()["prompt"]
    error_of(script.get(f"/api/v1/generations/{made['extend']}/wording"), 404)


def test_a_preset_is_checked_shared_and_deleted_by_its_owner(script, team, client):
    body = {"name": "Wide", "model": "pluragen/20", "options": {"aspect_ratio": "16:9"}}
    for fault, field in [({"name": " "}, "name"), ({"options": {"a": 1}}, "options.a")]:
        assert list(error_of(script.send("/api/v1/presets", body | fault), 422)["fields"]) == [
            field
        ]
    colleague = Script(team.add("bo"))
    address = f"/api/v1/presets/{script.send('/api/v1/presets', body).json()['id']}"
    error_of(colleague.delete(address), 404)
    shared = script.send("/api/v1/presets", body | {"team": True, "count": 2}).json()
    assert colleague.get("/api/v1/presets").json() == {"items": [shared]}
    client.force_login(team.member)
    assert "Wide" in client.get("/presets").text
    error_of(colleague.delete(address), 403)
    script.delete(address)
    assert script.get("/api/v1/presets").json() == {"items": []}

from generations.models import Generation

PATH = "/v1/images/generations"


def test_a_shared_bare_name_means_its_family(tool, team):
    team.connect("kyma", "openai", "imaginer")
    team.sandbox.configure("openai", balance=0)
    body = {"model": "gpt-image-2", "prompt": "A fox", "n": 2, "size": "1536x1024"}
    hints = {"output_format": "png", "background": "opaque", "moderation": "low", "quality": "auto"}

    response = tool.send(PATH, body | hints)

    assert response.status_code == 200
    assert b'"model":"kyma/gpt-image-2"' in response.getvalue()
    generation = Generation.objects.get()
    assert (generation.options, generation.outputs.count()) == ({"size": "1536x1024"}, 2)
    assert "any/gpt-image-2" in {model["id"] for model in tool.get("/v1/models").json()["data"]}

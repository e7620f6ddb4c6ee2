"""The memory that results in the reply take."""

from tests.bench.rig import MB, rig, watching_memory
from tests.bench.worker import create, finish
from tests.support.crashes import client_for, every_generation, set_up

REPLIES = 50
# 20 MB once it is base64.
PICTURE_BYTES = 15 * MB
MODELS = (
    "openai/gpt-image-2.6-flare",
    "gemini/gemini-nano-banana-2.1",
    "openrouter/openai/gpt-image-2.6-flare",
)
# One credential has only so many calls in flight.
MORE_CREDENTIALS = """
from providers import credentials
from providers.models import Credential
for credential in list(Credential.objects.filter(provider__in={providers})) * 2:
    credential.pk, credential.name = None, credentials.free_name(credential.provider, "Team")
    credentials.save(credential, credentials.verify(credential))
"""


def replies():
    with rig() as (studio, sandbox):
        (token,) = set_up(studio, sandbox)
        studio.python(MORE_CREDENTIALS.format(providers=[m.partition("/")[0] for m in MODELS]))
        server = studio.serve()
        api = client_for(server, token)
        # The first picture loads the picture library, which is not the cost of a large one.
        create(api, MODELS[0])
        finish(api)
        sandbox.configure(result_bytes=PICTURE_BYTES)
        sandbox.script("submit", "hold", times=REPLIES)
        with watching_memory(server, 0.05) as readings:
            for number in range(REPLIES):
                create(api, MODELS[number % len(MODELS)], f"Picture number {number}")
            sandbox.wait_until_held(REPLIES, timeout=120)
            sandbox.release()
            finish(api)
        outputs = [output for each in every_generation(api) for output in each["outputs"]]
        sizes = [int(api.head(output["url"]).headers["Content-Length"]) for output in outputs]
        whole, extra = sizes.count(PICTURE_BYTES), max(readings) - readings[0]
        figure = f"{extra:.0f} MB of extra memory, {whole} saved"
        yield f"{REPLIES} replies of 20 MB at once", figure, whole == REPLIES and extra < 200

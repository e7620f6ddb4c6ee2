"""Starting a batch of 5,000 rows: the whole request that the Start button sends."""

import json
import statistics

from tests.bench import history_rows
from tests.bench.rig import rig
from tests.support.crashes import set_up

ROWS, REPEATS = 5000, 5

# It runs inside the installation, so it uses only what every revision has.
START = """
import json, re, time
from django.contrib.auth import get_user_model
from django.test import Client
from generations.models import Generation
from studio.serving.startup import collect_static_files

collect_static_files()
client = Client(SERVER_NAME="localhost")
client.force_login(get_user_model().objects.last())
for lines in json.load(open("prompts.json")):
    form = {"model": "pluragen/20", "shown": "pluragen/20", "source": "list", "lines": lines}
    address = client.post("/batches/new/", form).url.partition("#")[0]
    shown = re.findall('name="(first|stamp|agreed)" value="([^"]*)"', client.get(address).text)
    before = Generation.objects.count()
    started, used = time.perf_counter(), time.process_time()
    client.post(address, dict(shown))
    seconds = time.perf_counter() - started, time.process_time() - used
    print(json.dumps([*seconds, Generation.objects.count() - before]))
"""


def batch():
    prompts = [row.prompt for row in history_rows.rows(ROWS * REPEATS)]
    lists = ["\n".join(prompts[start::REPEATS]) for start in range(REPEATS)]
    with rig() as (studio, sandbox):
        set_up(studio, sandbox)
        (studio.folder / "prompts.json").write_text(json.dumps(lists))
        runs = [json.loads(line) for line in studio.python(START).splitlines()]
    seconds, processor, made = zip(*runs, strict=True)
    assert set(made) == {ROWS}, f"The batches made {made} generations"
    median = statistics.median(seconds)
    figure = f"{median:.2f} s, with {statistics.median(processor):.2f} s of Studio's processor time"
    yield f"Starting a batch of {ROWS:,} rows", figure, median <= 1

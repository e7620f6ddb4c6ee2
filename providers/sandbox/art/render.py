"""From a recipe to a file."""

import io
import json
import random
import struct
from collections.abc import Callable

from PIL import Image

from providers.sandbox.art import edits, scenes
from providers.sandbox.art.palettes import choose_palette
from providers.sandbox.jobs import Recipe

TINY_EDGE, VIDEO_EDGE, LONGEST_EDGE = 96, 960, 6400
SAVE_OPTIONS: dict[str, dict[str, int]] = {
    "png": {"compress_level": 2},
    "jpeg": {"quality": 93, "subsampling": 0},
    "webp": {"quality": 92, "method": 1},
}
OPENINGS = (
    "Begin with the light.",
    "Keep it simple.",
    "Let it breathe.",
    "Start close, then widen.",
)
MOODS = ("calm and assured", "warm and unhurried", "bright and direct", "quiet and precise")


def render(recipe: Recipe, read: Callable[[str], bytes]) -> bytes:
    """The result's bytes; `read` gives an input file's bytes from its SHA-256."""
    dice = random.Random(f"{recipe.seed} {recipe.prompt!a}")
    if recipe.format == "txt":
        return _text(recipe, dice)
    if recipe.format == "safetensors":
        return _weights(dice)
    if recipe.format == "json":
        return json.dumps({"instance_prompt": recipe.prompt, "seed": recipe.seed}).encode()
    if recipe.format == "svg":
        from providers.sandbox.art.geometry import vector

        return vector((recipe.width, recipe.height), choose_palette(recipe.prompt, dice), dice)
    if recipe.format in ("mp3", "wav", "mp4"):
        from providers.sandbox.art import motion

        seconds = 1 if recipe.tiny else recipe.seconds
        if recipe.format != "mp4":
            return motion.chimes(seconds, dice, recipe.format)
        return motion.film(_picture(recipe, dice, read), seconds, dice.uniform(0.03, 0.06))
    file = io.BytesIO()
    _picture(recipe, dice, read).save(file, recipe.format, **SAVE_OPTIONS[recipe.format])
    return file.getvalue()


def _picture(recipe: Recipe, dice: random.Random, read: Callable[[str], bytes]) -> Image.Image:
    edge = TINY_EDGE if recipe.tiny else VIDEO_EDGE if recipe.format == "mp4" else LONGEST_EDGE
    size = scenes.within((recipe.width, recipe.height), edge)
    if recipe.edit == "blank":
        return Image.new("RGB", size)
    if not recipe.source:
        scene = scenes.paint(recipe.prompt, size, dice)
        return edits.cut_out(scene) if recipe.edit == "cutout" else scene
    source = edits.fitted(read(recipe.source), size)
    if recipe.format == "mp4" or recipe.edit == "upscale":
        return source
    if recipe.edit == "fill":
        mask = edits.changed_area(read(recipe.mask), recipe.mask_marks, size)
        return Image.composite(scenes.paint(recipe.prompt, size, dice), source, mask)
    if recipe.edit == "restyle":
        return edits.restyle(source, choose_palette(recipe.prompt, dice), dice)
    return edits.cut_out(source) if recipe.edit == "cutout" else edits.restore(source)


def _text(recipe: Recipe, dice: random.Random) -> bytes:
    """One paragraph on what was asked last, so that it can stand for a prompt as well as copy."""
    subject = recipe.prompt.strip().rpartition("\n\n")[2].rstrip(".")
    if recipe.source:
        seen = f"A picture of {recipe.width} × {recipe.height}"
        subject = seen if "prompt" in subject else f"{seen}: “{subject}”"
    return (
        f"{subject}. {dice.choice(OPENINGS)} The tone is {dice.choice(MOODS)}: one idea, with "
        f"room around it, and one detail to remember. Sandbox draft {dice.randrange(10**6):06}"
    ).encode(errors="replace")


def _weights(dice: random.Random) -> bytes:
    """A well-formed safetensors file with one small tensor."""
    values = struct.pack("<256f", *(dice.gauss(0, 0.02) for _ in range(256)))
    tensor = {"dtype": "F32", "shape": [4, 64], "data_offsets": [0, len(values)]}
    header = json.dumps({"lora_A.weight": tensor}).encode()
    return struct.pack("<Q", len(header)) + header + values

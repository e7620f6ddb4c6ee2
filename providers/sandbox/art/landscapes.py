"""Mountains, dunes, the sea and the northern lights, all lit from the left."""

import math
import random

from PIL import Image, ImageChops, ImageDraw, ImageFilter

from providers.sandbox.art.canvas import SMOOTH, Canvas, Point, Size, gradient, wander
from providers.sandbox.art.palettes import Colour, Palette, mix


def mountains(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    canvas, _ = _sky(size, palette, dice, horizon=0.5, sun_height=dice.uniform(0.26, 0.38))
    haze, layers = mix(palette.horizon, palette.accent, 0.35), 6
    for layer in range(layers):
        near = layer / (layers - 1)
        base, relief = 0.47 + 0.43 * near**1.15, (0.12 - 0.045 * near) * min(1, canvas.aspect + 0.1)
        ridge = wander(dice, 6 if layer < 4 else 4, sharp=layer < 4)
        skyline = [
            (x, base + relief * ridge(x * canvas.aspect * (3.4 - 1.8 * near)))
            for x in canvas.across()
        ]
        if near < 0.6:
            colour = mix(haze, palette.land, 0.28 + near * 1.2)
        else:
            colour = mix(palette.land, palette.ink, (near - 0.55) / 0.45)
        mist = mix(colour, haze, 0.75 * (1 - near) ** 0.8)
        foot = min(1, base + 0.24)
        stops = [(0.15, colour), (0.85, mist)]
        trees = _pines(canvas, skyline, 0.035 + 0.3 * (near - 0.8), dice) if layer >= 4 else []
        canvas.shapes([[*skyline, (1, foot), (0, foot)], *trees], stops)
    return canvas


def dunes(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    canvas, _ = _sky(size, palette, dice, horizon=0.52, sun_height=dice.uniform(0.24, 0.4))
    sand = mix(palette.accent, palette.horizon, 0.3)
    for layer in range(5):
        near = layer / 4
        base, rise = 0.56 + 0.42 * near**1.4, (0.06 + 0.15 * near) * min(1, canvas.aspect)
        peak = dice.uniform(0.15, 0.4) + 0.45 * (layer % 2)
        spread, swell = (0.3 + 0.4 * near) / canvas.aspect**0.5, wander(dice, 1)
        places = sorted([*canvas.across(), peak])
        skyline = [
            (x, base - rise * math.exp(-((abs(x - peak) / spread) ** 1.25)) + 0.018 * swell(3 * x))
            for x in places
        ]
        lit = mix(palette.horizon, sand, 0.45 + 0.55 * near)
        shade = mix(lit, mix(palette.land, palette.ink, 0.55 * near), 0.35 + 0.65 * near)
        canvas.land(skyline, [(0, lit), (0.7, mix(lit, palette.land, 0.15 + 0.5 * near))])
        top, sway = skyline[places.index(peak)][1], dice.uniform(0.06, 0.11) / canvas.aspect**0.5
        crest = [
            (peak + sway * (math.sin(t * 6.5) * (0.5 + t) - 2.5 * t * t), top + (1 - top) * t**1.3)
            for t in canvas.across()
        ]
        slope = [point for point in skyline if point[0] >= peak]
        face = [*slope, (1, 1), *reversed(crest)]
        canvas.shapes([face], [(0, shade), (0.8, mix(shade, palette.ink, 0.35 * near))])
    return canvas


def sea(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    horizon = dice.uniform(0.54, 0.64)
    canvas, sun = _sky(size, palette, dice, horizon, horizon - dice.uniform(0.08, 0.22))
    for reach, height, depth in ((0.6, 0.1, 0.4), (0.42, 0.15, 0.85)):
        ridge, coast = wander(dice, 6, sharp=True), []
        for x in canvas.across():
            inland = max(0, 1 - (1 - x) / reach) ** 0.8
            relief = height * min(1, canvas.aspect) * (1 + 0.45 * ridge(x * 6 * canvas.aspect))
            coast.append((x, horizon + 0.002 - inland * relief))
        colour = mix(palette.horizon, palette.land, depth)
        canvas.land(coast, [(0, colour), (1, mix(colour, palette.accent, 0.3))], horizon + 0.003)
    _reflect(canvas, horizon, mix(palette.land, palette.accent, 0.3), palette.ink, dice)
    mirrored = horizon + (horizon - sun[1]) * (1 - horizon) / horizon / 0.85
    canvas.glow((sun[0], mirrored), 0.16, palette.horizon, 0.8)
    glints = []
    for _ in range(min(320, canvas.height // 2)):
        near = dice.random() ** 1.9
        x = sun[0] + dice.gauss(0, 0.022 + 0.07 * near) / canvas.aspect
        y = horizon + 0.004 + near * (1 - horizon) * 0.85
        half, thick = dice.uniform(0.3, 1) * (0.014 + 0.05 * near) / canvas.aspect, 0.002 * near
        glints.append([(x - half, y), (x, y - thick), (x + half, y), (x, y + thick + 0.0004)])
    fading = mix(palette.accent, palette.ink, 0.35)
    canvas.shapes(glints, [(0, palette.light), (0.4, palette.horizon), (1, fading)])
    return canvas


def aurora(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    night, horizon = mix(palette.ink, (3, 8, 28), 0.82), dice.uniform(0.72, 0.8)
    dusk = mix(mix(palette.land, (24, 70, 110), 0.8), night, 0.15)
    canvas = Canvas(size, [(0, night), (horizon, dusk)])
    stars = Image.new("L", size)
    pen = ImageDraw.Draw(stars)
    for _ in range(canvas.width * canvas.height // 1800):
        x, y = dice.randrange(canvas.width), dice.random() ** 1.4 * canvas.height * horizon
        brightness = dice.random() ** 3
        wide = round(brightness * 1.6)
        pen.ellipse((x, y, x + wide + 1, y + wide + 1), round(40 + 215 * brightness))
    canvas.image.paste(palette.light, mask=stars)
    violet = mix(palette.accent, (150, 80, 240), 0.7)
    for base, colour in ((0.3, violet), (0.43, (30, 190, 190)), (0.56, (70, 250, 160))):
        canvas.image = ImageChops.screen(canvas.image, _curtain(size, base, colour, dice))
    for depth, colour in ((0.13, mix(dusk, night, 0.45)), (0.05, night)):
        ridge = wander(dice, 6, sharp=True)
        relief = depth * min(1, canvas.aspect)
        skyline = [
            (x, horizon - relief * (0.8 + 0.7 * ridge(x * 4 * canvas.aspect)))
            for x in canvas.across()
        ]
        canvas.land(skyline, [(0, colour), (1, mix(colour, dusk, 0.3))], horizon + 0.003)
    _reflect(canvas, horizon, dusk, night, dice)
    return canvas


def _sky(
    size: Size, palette: Palette, dice: random.Random, horizon: float, sun_height: float
) -> tuple[Canvas, Point]:
    stops = [(0, palette.zenith), (horizon * 0.6, palette.accent), (horizon, palette.horizon)]
    canvas = Canvas(size, stops)
    sun = (dice.uniform(0.22, 0.42), sun_height)
    canvas.glow(sun, 0.55, palette.horizon, 0.7, flat=1.4)
    canvas.glow(sun, 0.2, palette.light, 0.6)
    for _ in range(7):
        cloud = (dice.random(), dice.uniform(0.15, 0.85) * horizon)
        canvas.glow(cloud, dice.uniform(0.008, 0.026), palette.horizon, 0.4, dice.uniform(12, 22))
    canvas.disc(sun, dice.uniform(0.045, 0.085), palette.light)
    return canvas, sun


def _pines(
    canvas: Canvas, skyline: list[Point], height: float, dice: random.Random
) -> list[list[Point]]:
    trees, density = [], wander(dice, 2)
    for x, y in dice.choices(skyline, k=int(len(skyline) * canvas.aspect * 0.016 / height)):
        if density(x * 4) > -0.15:
            tall = height * dice.uniform(0.5, 1.15)
            edge = []
            for tier in range(1, 8):
                reach, drop = tall * 0.032 * tier / canvas.aspect, y + 0.006 - tall * (1 - tier / 7)
                edge += [(reach, drop), (reach * 0.5, drop - tall * 0.02)]
            left = [(x - reach, drop) for reach, drop in reversed(edge)]
            right = [(x + reach, drop) for reach, drop in edge]
            trees.append([(x, y - tall), *right, (x, y + 0.03), *left])
    return trees


def _reflect(
    canvas: Canvas, horizon: float, far: Colour, near: Colour, dice: random.Random
) -> None:
    """Fill everything below the horizon with water that mirrors the sky, row by rippling row."""
    line = round(horizon * canvas.height)
    rows = canvas.height - line
    if rows < 1:
        return
    sky = canvas.image.crop((0, 0, canvas.width, line)).transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    mirror = sky.resize((max(1, canvas.width // 4), max(1, rows // 6)), SMOOTH)
    water, ripple = Image.new("RGB", (canvas.width, rows)), wander(dice, 3)
    for row in range(rows):
        depth = row / rows
        wave = ripple(46 * depth**0.6)
        margin = mirror.width * 0.03 * depth**0.7
        top = min(1, max(0, 0.85 * depth + 0.09 * wave * depth**0.5)) * (mirror.height - 1)
        box = (margin * (1 + wave / 1.3), top, mirror.width - margin * (1 - wave / 1.3), top + 1)
        water.paste(mirror.resize((canvas.width, 1), SMOOTH, box), (0, row))
    tint = gradient(water.size, [(0, far), (1, near)])
    canvas.image.paste(Image.blend(water, tint, 0.38), (0, line))


def _curtain(size: Size, base: float, colour: Colour, dice: random.Random) -> Image.Image:
    """A sheet of upright rays with a bright hem, drawn small and enlarged."""
    width, height = min(size[0], 320), min(size[1], 256)
    sheet = Image.new("L", (width, height))
    fade = Image.linear_gradient("L").point([round(255 * (v / 255) ** 2.4) for v in range(256)])
    hem, rays, strength = wander(dice, 2), wander(dice, 3), wander(dice, 1)
    tilt = dice.uniform(-0.25, 0.25)
    for column in range(width):
        x = column / width
        foot = (base + 0.13 * hem(x * 2.6) + tilt * (x - 0.5)) * height
        tall = max(1, round(height * (0.36 + 0.1 * rays(x * 22))))
        level = min(255, max(0, round(170 + 120 * strength(x * 3) + 40 * rays(x * 40))))
        sheet.paste(
            level, (column, round(foot) - tall), fade.resize((1, tall), Image.Resampling.NEAREST)
        )
    soft = sheet.filter(ImageFilter.GaussianBlur((width / 400, height / 90)))
    halo = sheet.filter(ImageFilter.GaussianBlur(height / 14))
    light = Image.new("RGB", sheet.size)
    light.paste(colour, mask=ImageChops.screen(soft, halo))
    return light.resize(size, SMOOTH)

"""The check of the libraries that read pictures, video and sound."""

from generations.assets import store
from generations.media import decoder_checks, isolation, types
from studio.doctor.findings import Findings, Level


def decoders() -> Findings:
    working = []
    with store.scratch() as folder:
        for media_type in decoder_checks.MEDIA_TYPES:
            name = types.label(media_type)
            try:
                isolation.call(decoder_checks.try_decoder, media_type, folder.resolve())
            except Exception as error:  # a missing or changed library may raise anything
                advice = "Results are kept, but uploads may be refused. Reinstall Studio."
                yield Level.FAILED, f"{name}: {type(error).__name__}: {error}. {advice}"
            else:
                working.append(name)
    if working:
        yield Level.OK, f"Wrote and read {', '.join(working)}."

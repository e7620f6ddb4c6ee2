from generations.media import decoder_checks, types
from studio.doctor.decoders import decoders
from studio.doctor.findings import Level


def test_each_decoder_is_tried_and_one_failure_hides_no_other(monkeypatch):
    monkeypatch.setattr(decoder_checks, "MEDIA_TYPES", (types.PDF, *decoder_checks.MEDIA_TYPES))
    failure, success = decoders()
    assert (failure[0], failure[1][:4]) == (Level.FAILED, "PDF:")
    formats = "PNG, JPEG, WebP, GIF, AVIF, HEIC, TIFF, BMP, MP4, WebM, MP3, WAV, OGG, FLAC, M4A"
    assert success == (Level.OK, f"Wrote and read {formats}.")

"""Kyma's audio and chat: paid for and answered in one call, with no idempotency key."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from providers.sandbox import links, results
from providers.sandbox.fields import Field
from providers.sandbox.inputs import BadInput
from providers.sandbox.jobs import Job, Recipe
from providers.sandbox.twins import chat
from providers.sandbox.twins.base import FAILURE, Call, Order, Route
from providers.sandbox.twins.inline import InlineTwin, cost
from providers.sandbox.wire import Refusal, Reply, json_reply

VOICES = [
    {"voice_id": f"voice_{name.lower()}", "name": name, "category": "premade", "labels": {}}
    for name in ("Ada", "Bram")
]
# For 1,000 characters, a song, a started minute, and a million tokens in and out.
SPEECH = {
    **dict.fromkeys(("eleven-multilingual-v2", "eleven-v3"), "0.405"),
    **dict.fromkeys(("eleven-flash-v2-5", "eleven-turbo-v2-5"), "0.20"),
}
SONGS = {"minimax-music": "0.05", "minimax-music-pro": "0.20"}  # The sandbox's own prices.
TRANSCRIBERS = {"transcribe": "0.0009", "transcribe-quality": "0.00405"}
CHAT = {"glm-4.7-flash": ("0.08", "0.54"), "gemma-4-31b": ("0.19", "0.54")}
EFFECT_PRICE, MUSIC_SECOND = Decimal("0.027"), Decimal("0.135")
LONGEST_SOUND = 20  # Longer ones are billed in full, and played short.

FORMAT = Field(str, choices=("mp3_44100_128", "mp3_44100_192", "mp3_22050_32"))
SHARE = Field(float, low=0, high=1)
SPEECH_FIELDS = {
    "model": Field(str, choices=tuple(SPEECH)),
    "input": Field(str, required=True, high=5000),
    "voice_id": Field(str, required=True, choices=[voice["voice_id"] for voice in VOICES]),
    "voice_settings": Field(dict),
    "response_format": FORMAT,
}
VOICE_SETTINGS = {
    **dict.fromkeys(("stability", "similarity_boost", "style"), SHARE),
    "use_speaker_boost": Field(bool),
}
EFFECT_FIELDS = {
    "prompt": Field(str, required=True, high=500),
    "duration_seconds": Field(float, low=0.5, high=22),
    "prompt_influence": SHARE,
    "response_format": FORMAT,
}
MUSIC_FIELDS = {
    "model": Field(str, choices=("elevenlabs-music", *SONGS)),
    "prompt": Field(str, required=True, high=2000),
    "music_length_ms": Field(int, low=1000, high=300_000),
    "lyrics": Field(str),
    "response_format": FORMAT,
}
TRANSCRIPTION_FIELDS = {
    "model": Field(str, choices=tuple(TRANSCRIBERS)),
    "audio_url": Field(str, required=True),
    "language": Field(str),
    "response_format": Field(str, choices=("json", "verbose_json")),
}
CHAT_FIELDS = {
    "model": Field(str, required=True),
    "max_tokens": Field(int, low=1),
    "temperature": Field(float, low=0, high=2),
}


class KymaDirect(InlineTwin):
    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/v1/audio/speech", "submit", self.speak),
            Route("POST", r"/v1/audio/sfx", "submit", self.make_effect),
            Route("POST", r"/v1/audio/music", "submit", self.compose),
            Route("POST", r"/v1/audio/transcriptions", "submit", self.transcribe),
            Route("POST", r"/v1/chat/completions", "submit", self.complete),
            Route("GET", r"/v1/audio/voices", "models", lambda _: json_reply({"data": VOICES})),
            Route("GET", r"/v1/models", "models", self.chat_models, public=True),
        ]

    def chat_models(self, call: Call) -> Reply:
        names = [name for name in CHAT if name not in call.settings.hide_models]
        return json_reply({"object": "list", "data": [{"id": n, "object": "model"} for n in names]})

    def speak(self, call: Call) -> Reply:
        self.check(SPEECH_FIELDS, body := self.body(call))
        self.check(VOICE_SETTINGS, body.get("voice_settings", {}))
        model, words = body.get("model", "eleven-multilingual-v2"), body["input"]
        price = Decimal(SPEECH[model]) * len(words) / 1000
        return self._play(call, Order(model, price, _sound(words, len(words) / 15), body))

    def make_effect(self, call: Call) -> Reply:
        self.check(EFFECT_FIELDS, body := self.body(call))
        recipe = _sound(body["prompt"], body.get("duration_seconds", 3))
        return self._play(call, Order("elevenlabs-sfx", EFFECT_PRICE, recipe, body))

    def compose(self, call: Call) -> Reply:
        self.check(MUSIC_FIELDS, body := self.body(call))
        model, length = body.get("model", "elevenlabs-music"), body.get("music_length_ms", 30_000)
        price = Decimal(SONGS[model]) if model in SONGS else MUSIC_SECOND * length / 1000
        ignored = ["lyrics"] if "lyrics" in body and model not in SONGS else []
        recipe = _sound(body["prompt"], length / 1000)
        return self._play(call, Order(model, price, recipe, body, ignored=ignored))

    def transcribe(self, call: Call) -> Reply:
        self.check(TRANSCRIPTION_FIELDS, body := self.body(call))
        model = body.get("model", "transcribe")
        recording = self.fetch(call, "audio_url", body["audio_url"], ("mp3", "wav"))
        # The length is guessed from the size, at a megabyte a minute.
        price = Decimal(TRANSCRIBERS[model]) * math.ceil(recording.size / 10**6)
        recipe = Recipe("txt", "a recording")
        job = self._finish(call, Order(model, price, recipe, body, inputs=[recording]))
        billing = {} if call.fault == "no_usage" else {"billing": {"cost_usd": float(price)}}
        return self.deliver(job, {"text": self.text(job), "segments": [], **billing})

    def complete(self, call: Call) -> Reply:
        body = self.body(call)
        self.check(CHAT_FIELDS, {name: body[name] for name in body if name != "messages"})
        if (model := body["model"]) not in CHAT or model in call.settings.hide_models:
            raise Refusal(400, "invalid_model", "Model is not a supported chat model")
        try:
            talk = chat.read(self, call, body | {"reasoning_effort": "none"})
        except (BadInput, LookupError, TypeError) as error:
            raise self.refusal("invalid", f"messages cannot be read: {error}") from error
        sent, written = CHAT[model]
        price = cost((talk.prompt_tokens, sent), (talk.completion_tokens, written))
        job = self._finish(call, replace(talk.order(price, refused=False), parameters=body))
        usage = {} if call.fault == "no_usage" else {"usage": talk.usage()}
        return self.deliver(job, talk.completion(self, job, "") | usage)

    def _finish(self, call: Call, order: Order) -> Job:
        job = self.run(call, order)
        if job.state != "succeeded":
            raise Refusal(502, "provider_error", FAILURE)
        return job

    def _play(self, call: Call, order: Order) -> Reply:
        job = self._finish(call, order)
        sound = b"".join(results.content(self.store, job, 0)[1])
        headers = {"Content-Type": "audio/mpeg", "X-Kyma-Balance-USD": str(call.account.balance)}
        if call.fault != "no_usage":
            headers["X-Kyma-Cost-USD"] = f"{job.price:f}"

        def chunks() -> Iterator[bytes]:
            yield sound[:-1]
            links.note_delivery(self.store, job, 0)
            yield sound[-1:]

        return Reply(200, chunks(), len(sound), headers)


def _sound(prompt: str, seconds: float) -> Recipe:
    return Recipe("mp3", prompt, seconds=min(max(seconds, 1), LONGEST_SOUND))

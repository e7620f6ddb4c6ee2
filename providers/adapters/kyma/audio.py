"""Kyma's speech, sound effects, music and transcription. Each is answered in the same call."""

from decimal import Decimal

from providers.adapters.parsing import Fields
from providers.contract import Order
from providers.description import Choice, Input, ModelDescription, Option, Rate
from providers.money import Money

# Kyma's other formats are bare samples, which no player opens.
FORMAT = Option(
    key="response_format",
    type="choice",
    label="Quality",
    default="mp3_44100_128",
    choices=(
        Choice(value="mp3_22050_32", label="MP3, 32 kbit/s"),
        Choice(value="mp3_44100_128", label="MP3, 128 kbit/s"),
        Choice(value="mp3_44100_192", label="MP3, 192 kbit/s"),
    ),
)
VOICE = Option(
    key="voice_id", type="text", label="Voice", required=True, help="A voice's id at Kyma."
)
VOICE_SETTINGS = Option(
    key="voice_settings",
    type="object",
    label="Voice settings",
    placeholder='{"stability": 0.5}',
    properties=(
        Option(key="stability", type="number", label="Stability", minimum=0, maximum=1),
        Option(key="similarity_boost", type="number", label="Similarity", minimum=0, maximum=1),
        Option(key="style", type="number", label="Style", minimum=0, maximum=1),
        Option(key="use_speaker_boost", type="boolean", label="Speaker boost"),
    ),
)


def _speech(model_id: str, name: str, usd: str) -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name,
        kind="audio",
        purpose="speak",
        summary="Reads the prompt aloud.",
        prompt_key="input",
        prompt_max=5000,
        options=(VOICE, VOICE_SETTINGS, FORMAT),
        rates=(Rate(price=Money(Decimal(usd)), unit="character", per=1000),),
    )


def _song(model_id: str, name: str) -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name,
        kind="audio",
        summary="A song in the style that you describe, with your lyrics.",
        prompt_max=2000,
        options=(Option(key="lyrics", type="text", label="Lyrics"),),
    )


def _transcriber(model_id: str, name: str, usd: str) -> ModelDescription:
    recording = Input(
        key="audio",
        label="Recording",
        min=1,
        media_types=("audio/mpeg", "audio/wav"),
        max_bytes=100_000_000,
    )
    return ModelDescription(
        id=model_id,
        name=name,
        kind="text",
        purpose="transcribe",
        summary="Writes down what is said in a recording. Needs no prompt.",
        prompt="ignored",
        inputs=(recording,),
        options=(Option(key="language", type="text", label="Language", placeholder="en"),),
        rates=(Rate(price=Money(Decimal(usd)), unit="second", per=60),),
    )


SPEECH = (
    _speech("eleven-multilingual-v2", "ElevenLabs Multilingual v2", "0.405"),
    _speech("eleven-v3", "ElevenLabs v3", "0.405"),
    _speech("eleven-flash-v2-5", "ElevenLabs Flash v2.5", "0.20"),
    _speech("eleven-turbo-v2-5", "ElevenLabs Turbo v2.5", "0.20"),
)
EFFECTS = ModelDescription(
    id="elevenlabs-sfx",
    name="ElevenLabs Sound Effects",
    kind="audio",
    summary="A short sound, as you describe it.",
    prompt_max=500,
    options=(
        Option(
            key="duration_seconds",
            type="number",
            label="Length",
            minimum=0.5,
            maximum=22,
            help="In seconds. Left empty, the model chooses.",
            role="duration",
        ),
        Option(
            key="prompt_influence",
            type="number",
            label="Prompt influence",
            default=0.3,
            minimum=0,
            maximum=1,
        ),
        FORMAT,
    ),
    price=Money(Decimal("0.027")),
)
MUSIC = (
    ModelDescription(
        id="elevenlabs-music",
        name="ElevenLabs Music",
        kind="audio",
        summary="Music as you describe it. Each second is charged.",
        prompt_max=2000,
        options=(
            Option(
                key="music_length_ms",
                type="integer",
                label="Length",
                default=30_000,
                required=True,
                minimum=1000,
                maximum=300_000,
                help="In milliseconds: 10000 is ten seconds.",
                role="duration",
            ),
            FORMAT,
        ),
        rates=(Rate(price=Money(Decimal("0.135")), unit="second"),),
    ),
    _song("minimax-music", "MiniMax Music"),
    _song("minimax-music-pro", "MiniMax Music Pro"),
)
TRANSCRIBERS = (
    _transcriber("transcribe", "Transcribe", "0.0009"),
    _transcriber("transcribe-quality", "Transcribe (quality)", "0.00405"),
)
MODELS = (*SPEECH, EFFECTS, *MUSIC, *TRANSCRIBERS)

TRANSCRIPTIONS = "/v1/audio/transcriptions"
PATHS = {
    **{model.id: "/v1/audio/speech" for model in SPEECH},
    EFFECTS.id: "/v1/audio/sfx",
    **{model.id: "/v1/audio/music" for model in MUSIC},
    **{model.id: TRANSCRIPTIONS for model in TRANSCRIBERS},
}


def with_voices(model: ModelDescription, voices: tuple[Choice, ...]) -> ModelDescription:
    """With no voices to choose from, the id stays a field to type in."""
    if not voices:
        return model
    update = {"type": "choice", "choices": voices, "default": voices[0].value, "help": ""}
    options = tuple(o.model_copy(update=update) if o.key == VOICE.key else o for o in model.options)
    return model.model_copy(update={"options": options})


def request(order: Order) -> Fields:
    model = order.model
    body: dict[str, object] = {} if model.id == EFFECTS.id else {"model": model.id}
    if links := order.inputs.get("audio"):
        # The formats that are plain text have no room for the cost.
        body |= {"audio_url": links[0], "response_format": "verbose_json"}
    else:
        body[model.prompt_key] = order.prompt
    return {**body, **order.options}

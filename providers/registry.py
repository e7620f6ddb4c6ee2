"""Every provider that Studio can use, by its slug."""

from providers.adapters.fal.adapter import Fal
from providers.adapters.flora.adapter import Flora
from providers.adapters.gemini.adapter import Gemini
from providers.adapters.imaginer.adapter import Imaginer
from providers.adapters.kyma.adapter import Kyma
from providers.adapters.openai.adapter import OpenAI
from providers.adapters.openrouter.adapter import OpenRouter
from providers.adapters.pixazo.adapter import Pixazo
from providers.adapters.pluragen.adapter import Pluragen
from providers.adapters.replicate.adapter import Replicate
from providers.contract import Adapter

ADAPTERS: dict[str, type[Adapter]] = {
    adapter.slug: adapter
    for adapter in (
        Pluragen,
        Imaginer,
        Pixazo,
        Kyma,
        Flora,
        Fal,
        Replicate,
        OpenAI,
        Gemini,
        OpenRouter,
    )
}

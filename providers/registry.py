"""Every provider that Studio can use, by its slug."""

from providers.adapters.fal.adapter import Fal
from providers.adapters.flora.adapter import Flora
from providers.adapters.gemini.adapter import Gemini
from providers.adapters.imaginer.adapter import Imaginer
from providers.adapters.kyma.adapter import Kyma
from providers.adapters.openai.adapter import OpenAI
from providers.adapters.openrouter.adapter import OpenRouter
from providers.adapters.own import Own
from providers.adapters.pixazo.adapter import Pixazo
from providers.adapters.pluragen.adapter import Pluragen
from providers.adapters.replicate.adapter import Replicate
from providers.contract import Adapter


class _Registry(dict[str, type[Adapter]]):
    def __missing__(self, slug: str) -> type[Adapter]:
        """Studio's own work is looked up like any other, but takes no key and so is not listed."""
        if slug != Own.slug:
            raise KeyError(slug)
        return Own


ADAPTERS: dict[str, type[Adapter]] = _Registry(
    (adapter.slug, adapter)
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
)

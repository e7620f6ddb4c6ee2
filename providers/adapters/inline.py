"""Providers with no jobs: the files go inside the paid call, and its reply holds the result."""

from collections.abc import Iterable
from typing import ClassVar

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.adapters.spooling import SpoolingAdapter
from providers.contract import Report, Result, SearchResult, Span
from providers.description import ModelDescription, Option, Options
from providers.errors import Refused

MOST_FOUND = 50
COUNT = Option(
    key="n", type="integer", label="Pictures", default=1, minimum=1, maximum=10, role="count"
)


class InlineAdapter(SpoolingAdapter):
    inputs_by = "inline"
    works_during_call = True
    can_poll = False
    can_describe = True
    can_search = True
    bulky: ClassVar[tuple[str, ...]] = ("b64_json",)

    @classmethod
    def split(cls, options: Options) -> list[Options]:
        # One call for each picture, so that a lost reply loses only one.
        count = options.get(COUNT.key)
        if type(count) is not int:
            return [options]
        return [{**options, COUNT.key: 1} for _ in range(count)]

    def poll(self, model_id: str, job_id: str) -> Report:
        message = f"{self.name} keeps no results, so Studio cannot ask it for one."
        raise Refused(message, code="not_found", cause="not_found")

    def no_such_model(self, model_id: str) -> Refused:
        message = f"{self.name} lists no model “{self.client.quote(model_id)}” that Studio can use."
        return Refused(message, code="model_not_found", cause="not_found")

    def pictures(self, data: Fields) -> Report:
        """A reply in the shape of OpenAI's images, without its cost."""
        results: list[Result] = []
        for item in map(parsing.fields, parsing.items(data.get("data"))):
            spans = [v for v in (item.get("b64_json"), item.get("url")) if isinstance(v, Span)]
            results += [Result(inline=spans[0])] if spans else parsing.links(item)
        if not results:
            reason = self.complaint(data).reason
            raise self.unreadable("holds no picture" + (f" ({reason})" if reason else ""))
        return Report("succeeded", progress=100, results=results)


def matching(text: str, models: Iterable[ModelDescription]) -> list[SearchResult]:
    """The models whose id or name has every word of the text."""
    words = text.casefold().split()
    return [
        SearchResult(model.id, model.name, model.summary)
        for model in models
        if all(word in f"{model.id} {model.name}".casefold() for word in words)
    ][:MOST_FOUND]

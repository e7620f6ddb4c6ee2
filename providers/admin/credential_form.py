"""The form for a credential. It makes network calls, so it is used outside any transaction."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django import forms
from django.db import IntegrityError
from django.http import QueryDict

from providers import catalogue, credentials
from providers.admin import sealed_key
from providers.contract import Adapter, Setting
from providers.credentials import InvalidCredential
from providers.database import give_back_connection, writing
from providers.database.encryption import WrongEncryptionKey
from providers.errors import ProviderError, Refused
from providers.forms.edit_form import EditForm
from providers.forms.typed_amounts import check_separators
from providers.models import Credential
from providers.money import Money
from providers.registry import ADAPTERS
from providers.routing import health

_LONGEST = 4096
_TYPED_FOR = "typed for"
# These can change without a word to the provider.
_LOCAL = ["name", "enabled", "priority", "low_balance", "requests_per_minute", "concurrent_jobs"]


def _secret_field(label: str, help_text: str = "") -> forms.CharField:
    # "new-password" keeps a browser from filling in the admin's own password.
    widget = forms.PasswordInput({"autocomplete": "new-password", "spellcheck": "false"})
    return forms.CharField(
        label=label, help_text=help_text, widget=widget, required=False, max_length=_LONGEST
    )


class ProviderSection(NamedTuple):
    """The part of the page that is one provider's own."""

    slug: str
    name: str
    fields: list[forms.BoundField]
    has_lists: bool
    has_free_check: bool


class CredentialForm(EditForm, forms.ModelForm[Credential]):
    key = _secret_field("API key")
    stand_in = forms.BooleanField(label="The base URL is that of “studio sandbox”", required=False)

    class Meta:
        model = Credential
        fields = ["provider", "base_url", *_LOCAL]
        labels = {"low_balance": "Low balance warning"}
        help_texts = {"low_balance": "In the provider's currency. Leave empty for the default."}
        widgets = {"base_url": forms.TextInput({"autocomplete": "off", "spellcheck": "false"})}

    def __init__(self, data: QueryDict | None, *, session_key: str, **kwargs: Any) -> None:
        super().__init__(data, label_suffix="", **kwargs)
        self.session_key, self.adding = session_key, self.instance.pk is None
        self.old_origin = "" if self.adding else self.instance.origin
        self.unreadable, self.stored = "", {}
        try:
            self.stored = self.instance.read_secrets()
        except WrongEncryptionKey as error:
            self.unreadable = str(error)
        # Secrets by field name, from this sending of the form and the ones before it.
        self.typed: dict[str, str] = {}
        self._typed_for = self._destination(self.data)
        self.fields["provider"].disabled = not self.adding
        self.fields["name"].required = not self.adding
        if self.adding:
            self.fields["name"].help_text = "Leave empty to use the provider's name."
        else:
            del self.fields["stand_in"]
            if self.stored.get("key"):
                ending = self.instance.key_ending and f", ending in {self.instance.key_ending}"
                self.fields["key"].help_text = f"A key is stored{ending}. Leave empty to keep it."
        for adapter in self._adapters():
            for setting in adapter.settings:
                self._add_setting(f"{adapter.slug}-{setting.key}", setting)

    def provider_sections(self) -> Iterator[ProviderSection]:
        for adapter in self._adapters():
            fields = [field for field in self if field.name.startswith(f"{adapter.slug}-")]
            listed = any(setting.listed for setting in adapter.settings)
            if fields or not adapter.has_free_check:
                yield ProviderSection(
                    adapter.slug, adapter.name, fields, listed, adapter.has_free_check
                )

    def carried(self) -> str:
        sealed = {**self.typed, _TYPED_FOR: self._typed_for}
        return sealed_key.seal(sealed, self.session_key) if self.typed else ""

    def kept_secrets(self) -> list[tuple[str, str]]:
        """Each secret that the page carries unseen: its field's name, and its box's label."""
        boxes = []
        for name, secret in self.typed.items():
            ending = f", ending in {secret[-4:]}" if len(secret) >= 8 else ""
            boxes.append((name, f"Use the one just typed{ending}"))
        return boxes

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        self._gather_secrets()
        if provider := data.get("provider"):
            if data.get("name") == "":
                data["name"] = self.instance.name = credentials.free_name(
                    provider, ADAPTERS[provider].name
                )
            namesakes = Credential.objects.filter(provider=provider, name=data.get("name"))
            if namesakes.exclude(pk=self.instance.pk).exists():
                self.add_error("name", "This provider already has a credential of that name.")
        if data.get("stand_in") and data.get("base_url") == "":
            self.add_error("base_url", "Enter the address that “studio sandbox” prints.")
        if provider and data.get("low_balance"):
            check_separators(Money(data["low_balance"], ADAPTERS[provider].currency), "low_balance")
        return data

    @property
    def needs_test(self) -> bool:
        """Something that the provider sees has changed."""
        changed = set(self.changed_data) - set(_LOCAL)
        return bool(self.adding or self.typed or changed)

    def fetch_lists(self) -> bool:
        """Fill the listed settings' choices. True if each already has a value from its list."""
        try:
            return self._configure()
        except InvalidCredential as error:
            self._blame(error)
            return False

    def store(self) -> bool:
        """Test and store the credential, or leave errors at the fields and return False."""
        try:
            if not self.needs_test:
                with writing():
                    self.instance.save(update_fields=_LOCAL)
                    catalogue.align(self.instance.provider)
                    health.note_funded(self.instance)
            elif self._configure():
                credentials.save(self.instance, credentials.verify(self.instance))
            else:
                return False
        except InvalidCredential as error:
            self._blame(error)
        except IntegrityError:
            self.add_error("name", "A credential of that name has just been stored.")
        return not self.errors

    def _destination(self, data: Mapping[str, Any]) -> str:
        address = data.get("base_url", "").strip().rstrip("/")
        return f"{self.instance.pk or data.get('provider')} {address}"

    def _gather_secrets(self) -> None:
        """One from an earlier sending is used only with its box ticked, and where it was meant."""
        carried = sealed_key.unseal(self.data.get("carried", ""), self.session_key)
        usable = carried if carried.get(_TYPED_FOR) == self._typed_for else {}
        # Someone else changed the address while the page was open.
        moved = self._destination(self.data) != self._typed_for
        for name, field in self.fields.items():
            own = name == "key" or name.startswith(f"{self['provider'].value()}-")
            if not (own and isinstance(field.widget, forms.PasswordInput)) or name in self.errors:
                continue
            wanted = f"{name}-typed" in self.data and not self.cleaned_data.get(f"{name}-remove")
            secret = self.cleaned_data[name] or (wanted and usable.get(name))
            if secret and not moved:
                self.typed[name] = secret
                self[name].help_text = "Leave empty to use the one that is ticked below."
            elif secret or (wanted and carried):
                self.add_error(
                    name, "Enter this again: it was typed for another provider or address."
                )
            elif wanted:
                self.add_error(name, "Enter the key.")

    def _adapters(self) -> list[type[Adapter]]:
        return list(ADAPTERS.values()) if self.adding else [self.instance.adapter_class]

    def _add_setting(self, name: str, setting: Setting) -> None:
        if setting.secret:
            stored = setting.key in self.stored
            note = "One is stored. Leave empty to keep it." if stored else setting.help
            self.fields[name] = _secret_field(setting.label, note)
            if stored:
                label = f"Remove the stored {setting.label.lower()}"
                self.fields[f"{name}-remove"] = forms.BooleanField(label=label, required=False)
            return
        initial = self.instance.settings.get(setting.key, "")
        field = self.fields[name] = forms.CharField(
            label=setting.label,
            help_text=setting.help,
            initial=initial,
            required=False,
            max_length=_LONGEST,
        )
        if setting.listed:
            value = self.data.get(name) or initial
            field.widget = forms.Select(choices=[(value, value or "Not fetched yet")])

    def _configure(self) -> bool:
        credential = self.instance
        credential.sandbox = self.cleaned_data.get("stand_in", credential.sandbox)
        keyless = credential.adapter_class.key_optional and credential.base_url
        key = self._secret("key", "key", required=not keyless)
        settings, chosen = {}, True
        for setting in credential.adapter_class.settings:
            name = self._field_for(setting.key)
            if setting.secret:
                settings[setting.key] = self._secret(name, setting.key, required=setting.required)
            elif setting.listed:
                credentials.configure(credential, key, settings)
                settings[setting.key] = self._choose(name, setting)
                chosen &= settings[setting.key] == self.cleaned_data[name]
            elif self.cleaned_data[name] or not setting.required:
                settings[setting.key] = self.cleaned_data[name]
            else:
                raise InvalidCredential(setting.key, "This field is required.")
        credentials.configure(credential, key, settings)
        give_back_connection()
        return chosen

    def _secret(self, name: str, key: str, *, required: bool) -> str:
        if name in self.typed:
            return self.typed[name]
        if self.stored.get(key) and not self.cleaned_data.get(f"{name}-remove"):
            if self.instance.origin != self.old_origin:
                message = "Enter this again: a stored key is never sent to another address."
                raise InvalidCredential(key, message)
            return self.stored[key]
        if required:
            raise InvalidCredential(key, "Enter the key.")
        return ""

    def _choose(self, name: str, setting: Setting) -> str:
        """Offer the provider's list. Gives the value chosen if it is there, else the first."""
        give_back_connection()
        try:
            listed = self.instance.adapter().setting_choices(setting.key)
        except ProviderError as error:
            raise InvalidCredential("key", error.message) from error
        choices = {str(choice.value): choice.label for choice in listed}
        value: str = self.cleaned_data[name]
        if not choices:
            # A key may be able to use what it cannot list. The provider checks a typed id.
            self.fields[name].widget = forms.TextInput()
            if value:
                return value
            provider = self.instance.adapter_class.name
            message = f"{provider} lists none. Create one there first, or enter its id."
            raise InvalidCredential(setting.key, message)
        self.fields[name].widget = forms.Select(choices=list(choices.items()))
        return value if value in choices else next(iter(choices))

    def _field_for(self, key: str) -> str:
        return key if key in self.fields else f"{self.instance.provider}-{key}"

    def _blame(self, error: InvalidCredential) -> None:
        cause = error.__cause__
        refused = isinstance(cause, Refused) and cause.cause != "not_found"
        # Anything short of a refusal says nothing about the key.
        elsewhere = "base_url" if self.instance.base_url else None
        field = elsewhere if cause and not refused else self._field_for(error.field)
        self.add_error(field, str(error))
        # A secret that is at fault must not be sent again from a box that looks empty.
        if field and self.typed.pop(field, None):
            self[field].help_text = self.fields[field].help_text

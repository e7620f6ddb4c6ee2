from datetime import datetime, timedelta

from django import forms
from django.utils import timezone

from generations.review import links

NEVER = "never"
LIFETIMES = [("1", "In a day"), ("7", "In a week"), ("30", "In 30 days"), (NEVER, "Never")]


class ExpiryForm(forms.Form):
    days = forms.ChoiceField(label="Expires", choices=LIFETIMES, initial="30")

    def expires_at(self) -> datetime | None:
        days = self.cleaned_data["days"]
        return None if days == NEVER else timezone.now() + timedelta(days=int(days))


class LinkForm(ExpiryForm):
    name = forms.CharField(
        label="For whom",
        max_length=links.LONGEST_NAME,
        help_text="Only the team sees this.",
        error_messages={"required": "Say whom the link is for."},
        widget=forms.TextInput({"placeholder": "The client’s name", "autocomplete": "off"}),
    )
    show_prompts = forms.BooleanField(label="Show the prompts", required=False)

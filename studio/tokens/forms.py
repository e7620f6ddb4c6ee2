import secrets

from django import forms

from studio.tokens.models import Token


class TokenForm(forms.ModelForm[Token]):
    # It tells a reload of the answer from a second token of the same name.
    key = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    class Meta:
        model = Token
        fields = ["name"]
        widgets = {
            "name": forms.TextInput({"placeholder": "Catalogue script", "autocomplete": "off"})
        }
        error_messages = {"name": {"required": "Name the token after what will use it."}}

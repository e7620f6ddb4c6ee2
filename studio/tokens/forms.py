from django import forms

from studio.tokens.models import Token


class TokenForm(forms.ModelForm[Token]):
    class Meta:
        model = Token
        fields = ["name"]
        widgets = {
            "name": forms.TextInput({"placeholder": "Catalogue script", "autocomplete": "off"})
        }
        error_messages = {"name": {"required": "Name the token after what will use it."}}

from django import forms

from generations.models import Project
from providers.forms.edit_form import EditForm


class ProjectForm(EditForm, forms.ModelForm[Project]):
    class Meta:
        model = Project
        fields = ["name", "budget"]
        widgets = {
            "name": forms.TextInput({"autocomplete": "off", "autofocus": True, "dir": "auto"})
        }
        error_messages = {"name": {"required": "Give the project a name."}}


class StatementForm(forms.Form):
    """Which part of a project's spending a statement covers, as it stands in its address."""

    month = forms.DateField(required=False, input_formats=["%Y-%m"])
    sandbox = forms.NullBooleanField()

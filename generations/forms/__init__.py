"""What every page that spends needs: the model list, option fields, references and the draft."""

"""The admin site: its dashboard, and its pages for money and generations."""

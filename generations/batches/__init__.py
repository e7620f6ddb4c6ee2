"""Many generations from one request: alternatives, lists and spreadsheets."""

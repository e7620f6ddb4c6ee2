"""The life of a generation: how it is checked, created, changed by people, and summed up."""

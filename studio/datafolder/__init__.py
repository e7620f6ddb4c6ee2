"""The data folder: its small files, and making it ready for use."""

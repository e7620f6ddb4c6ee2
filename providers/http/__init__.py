"""The one way out to the network: calls to providers, and downloads of their results."""

"""The pages of batches: the form with its preview, and the batch at work."""

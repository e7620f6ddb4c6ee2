"""`studio serve` and `studio worker`: a small supervisor and the processes that it keeps alive."""

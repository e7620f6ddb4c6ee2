"""The worker: a pump claims due jobs, and does one step of each on a thread."""
